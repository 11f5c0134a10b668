"""Events on instances: small ones against known values, and ones with too many draws to list."""

import json
from itertools import product
from math import prod
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.formats.sources import Source
from tests.judge import fomdp
from tests.judge.values import Space
from tests.support import CASES, ROOT, foalp, slow, solution_of, text_of


def run(*arguments):
    return json.loads(foalp(*arguments, "--format", "json").stdout)


def machines(count):
    """Only the last is both critical and down."""
    names = [f"m{n}" for n in range(count)]
    facts = [*(f"Up({name})" for name in names[:-1:2]), "Critical(m0)", f"Critical({names[-1]})"]
    return f"objects {', '.join(names)}: Machine init {', '.join(facts)}"


def test_the_four_machines():
    exact = run("exact", "machines", "machines-four")
    assert (round(exact["value"], 3), exact["action"], exact["states"]) == (
        67.042,
        "repair(m2)",
        16,
    )
    instance = (ROOT / "domains" / "machines-four.inst").read_text()
    space = Space(fomdp.Instance(fomdp.Domain(text_of("machines")), instance))
    assert space.at_start(space.optimal()) == pytest.approx(67.042, abs=5e-4)


@pytest.mark.slow
def test_sampled_draws_give_the_exact_value():
    played = foalp_cli.simulate(solution_of("machines"), "machines-four", trials=400, steps=100)
    greedy = played.policies["greedy"]
    assert greedy.mean == pytest.approx(67.042, abs=2 * greedy.ci95)
    assert greedy.ci95 < 0.5


@pytest.mark.parametrize("policy", ["greedy", *slow("search")])
def test_acting_lists_no_joint_outcomes(policy):
    Path("many.inst").write_text(machines(500))
    assert run("act", "machines", "many.inst", "--policy", policy)["action"] == "repair(m499)"


@pytest.mark.slow
def test_a_plan_for_many_objects_has_the_lifted_lower_end_and_a_tighter_upper():
    solution = solution_of("machines")
    plan = foalp_cli.plan(solution, foalp_cli.load(Source("it.inst", machines(500)), solution))
    weights = solution.weights
    value = weights["constant"] + 250 * weights["up"] + weights["critical_up"]
    assert plan.lower == pytest.approx(value - solution.bound / 0.9, abs=0.01)
    assert 0.995 * plan.upper < plan.estimate - plan.estimate_ci95 < plan.upper < value - 50
    assert str(plan.action) == "repair(m499)"


@pytest.mark.parametrize("command", [["exact"], ["act", "--policy", "lookahead:2"]])
def test_what_must_list_them_names_the_limit(command):
    Path("many.inst").write_text(machines(50))
    refused = foalp(*command, "machines", "many.inst")
    assert refused.returncode == 2
    assert "4,096 joint outcomes" in refused.stderr


LINKS = [(0, 1), (1, 2), (2, 3), (3, 0), (3, 1)]


def network_value(discount):
    """By value iteration on the model's definition, with no reader and no judge."""

    def chance_up(up, host, restarted):
        if host == restarted:
            return 1 if up[host] else 0.9
        is_exposed = any(not up[source] for source, target in LINKS if target == host)
        return up[host] * 0.95 * (0.8 if is_exposed else 1)

    def odds(up, restarted):
        chances = [chance_up(up, host, restarted) for host in range(4)]
        return [prod(p if on else 1 - p for p, on in zip(chances, s, strict=True)) for s in states]

    states = list(product((0, 1), repeat=4))
    moves = [[odds(up, host) for host in range(4)] for up in states[:-1]]
    values = [0] * 15 + [500 / discount]
    for _ in range(300):
        values[:-1] = [
            sum(up) + discount * max(sum(map(prod, zip(row, values, strict=True))) for row in rows)
            for up, rows in zip(states, moves, strict=False)
        ]
    return values[0]


def test_a_network_whose_hosts_fail_each_on_its_own():
    network = CASES / "pddl" / "network.pddl"
    exact = run("exact", network, network)
    assert exact["value"] == pytest.approx(network_value(0.99))
    assert round(exact["value"], 3) == 484.754
