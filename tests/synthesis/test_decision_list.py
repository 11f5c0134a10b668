from functools import cache

import pytest

from foalp_cli.cli.views.decisions import in_words
from foalp_cli.instance.dynamics import Move
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis.rules.decision_list import greedy_policy
from foalp_cli.system.deadline import Deadline
from tests import generators
from tests.bellman import all_q
from tests.support import TIME_LIMIT, E, exact_weights, load, slow, solution_of


@cache
def listed(name, rows=12):
    with Prover(E) as prover:
        return greedy_policy(solution_of(name), rows, prover, Deadline.after(TIME_LIMIT))


def test_boxworlds_decision_list_is_short_and_in_its_own_words():
    decisions = in_words(listed("boxworld"), solution_of("boxworld"))
    assert decisions.complete
    assert len(decisions.rows) <= 8
    assert decisions.rows[0].condition == "!Delivered & BoxOn(b, t) & TruckIn(t, paris)"
    assert [decisions.rows[at].action for at in (0, -1)] == ["unload(b, t)", "noop"]


@pytest.mark.parametrize("name", ["boxworld", *slow("boxworld-rain")])
def test_a_decision_list_is_greedy_and_has_no_idle_row(name):
    domain, weights, used = load(name), exact_weights(solution_of(name)), set()
    objects = {"Box": ("b1",), "Truck": ("t1",), "City": ("paris", "rome", "oslo")}
    for state in generators.all_states(domain, objects):
        q = all_q(domain, weights, state)
        for number, (rule, _) in enumerate(listed(name).rules):
            operator = rule.operator
            if moves := [
                Move(operator.name, tuple(binding.values()))
                for binding in state.bindings(operator.parameters, {})
                if all(state.holds(literal, binding) for literal in rule.cube)
            ]:
                assert {q[move] for move in moves} == {max(q.values())}
                used.add(number)
                break
        else:
            pytest.fail("no row applies")
    assert len(used) == len(listed(name).rules)


def test_a_long_list_shows_its_head_and_says_so():
    decisions = in_words(listed("elevator", 2), solution_of("elevator"))
    assert len({row.condition for row in decisions.rows}) == 2
    assert "(NobodyWaits after openS(e))" in decisions.rows[0].condition
    assert "first 2 rows" in decisions.remarks[-1]
