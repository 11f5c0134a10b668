from random import Random

import pytest
from hypothesis import given

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Exists, Forall, Var, map_children
from foalp_cli.model import regression
from foalp_cli.model.backup import operators
from tests import generators
from tests.properties import RICH, examples, varied
from tests.support import formula


def regression_agrees_with_running_forward(random):
    domain = read_domain(generators.domain(random))
    (after,) = domain.basis[1].case.rows[0][0]
    dynamics = Dynamics(domain)
    for operator in operators(domain):
        for index, outcome in enumerate(operator.outcomes):
            before = outcome.transition.regress(simplify(after))
            for _ in range(4):
                state = generators.state(random, domain.signature)
                binding = random.choice(list(state.bindings(operator.parameters, {})))
                move = Move(operator.name, tuple(binding.values()))
                successor = domain.successor(state, (outcome.choice, move.arguments))
                assert state.holds(before, binding) == successor.holds(after, {})
                tables = dynamics.layout.tables(state)
                compiled = dynamics.actions[move.name].successor(tables, move.arguments, index)
                assert compiled == dynamics.layout.tables(successor)


@examples(30)
@given(varied)
def test_regression_and_the_compiled_dynamics_agree_with_running_forward(random):
    regression_agrees_with_running_forward(random)


def test_a_capturing_substitution_is_caught(monkeypatch):
    def capturing(body, terms):
        if isinstance(body, Exists | Forall):
            terms = {old: new for old, new in terms.items() if old not in body.variables}
        changed = map_children(body, lambda part: capturing(part, terms))
        return substitute(body, terms) if changed is body else changed

    assert capturing(formula("exists x . P(x)", RICH), {Var("x", "A"): Var("y", "A")}).free == set()
    monkeypatch.setattr(regression, "substitute", capturing)
    with pytest.raises(AssertionError):
        for seed in range(40):
            regression_agrees_with_running_forward(Random(seed))
