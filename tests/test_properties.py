"""Properties of the parts, on random formulas and domains. `make soak` runs many more of each."""

import os
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from foalp_cli.fomax.maximum import search
from foalp_cli.formats.fomdp.formula_writer import readable, write_formula
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.ground.dynamics import Dynamics, Move
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Exists, Forall, Var, map_children
from foalp_cli.logic.tables import Layout
from foalp_cli.model import regression
from foalp_cli.model.backup import Backups, operators, weighted
from foalp_cli.reasoning.consistency import Excluded
from foalp_cli.reasoning.prover import Prover, ProverSettings
from tests import generators
from tests.support import formula, reasoner_for

SOAK = int(os.environ.get("FOALP_SOAK", "0"))
RICH = f"{generators.DECLARATIONS} function f(A): B ssa P(x) <-> P(x) ssa Q(x) <-> Q(x) ssa R <-> R"
SIGNATURE = read_domain(f"discount 0 action noop {RICH}").signature

shrinking = st.randoms(use_true_random=False)
# Hypothesis leans to small and repeated choices, which make dull domains.
varied = st.integers(0, 2**64).map(Random)


def examples(quick, **others):
    return settings(
        max_examples=SOAK or quick,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        **others,
    )


@examples(150)
@given(shrinking)
def test_simplifying_and_rewording_keep_the_meaning(random):
    original = formula(generators.formula(random, {}, 5, rich=True), RICH)
    normal = simplify(original)
    reworded = formula(write_formula(readable(normal, {}, ["k", "f"])), RICH)
    for seed in range(8):
        state = generators.state(Random(seed), SIGNATURE)
        assert state.holds(original, {}) == state.holds(normal, {}) == state.holds(reworded, {})


@examples(200)
@given(varied)
def test_compiled_queries_agree_with_the_definition_of_truth(random):
    body = generators.formula(random, {"x": "A", "y": "B", "z": "A"}, 4, rich=True)
    closed = formula(f"forall x: A, y: B, z: A . {body}", RICH)
    queries, normal = Queries(Layout(SIGNATURE)), simplify(closed.body)
    variables, split = closed.variables, random.randint(0, 3)
    answers = queries.answers(normal, variables[:split], variables[split:])
    for _ in range(4):
        state = generators.state(random, SIGNATURE)
        tables = queries.layout.tables(state)
        rows = list(product(*(state.objects[each.sort] for each in variables)))
        true = [
            row for row in rows if state.holds(closed.body, dict(zip(variables, row, strict=True)))
        ]
        assert [row for row in rows if queries.test(normal, variables)(tables, *row)] == true
        heads = {row[:split] for row in rows}
        found = [(*head, *rest) for head in heads for rest in answers(tables, *head)]
        assert sorted(found) == sorted(true)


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


@examples(30)
@given(shrinking)
def test_writing_and_then_reading_changes_nothing(random):
    domain = read_domain(generators.domain(random))
    assert read_domain(write_domain(domain)) == domain
    rich = read_domain(f"discount 0 action noop {RICH}")
    state = generators.state(random, rich.signature)
    assert read_instance("\n".join(write_state(state)), rich).start == state


@examples(8)
@given(varied)
def test_fomax_agrees_with_flat_enumeration(random):
    domain = read_domain(generators.domain(random))
    backups = Backups(domain, operators(domain), domain.basis[:2])
    weights = {name: Fraction(random.randint(-9, 9)) for name in backups.basis}
    operator = backups.operators[1]
    network = weighted(backups.residual(operator), weights)
    flat = [(frozenset(), Fraction(0))]
    with Prover(ProverSettings("e")) as prover:
        reasoner = reasoner_for(domain, prover)
        for case in network:
            crossed = [(a | b, u + v) for a, u in flat for b, v in case.partitions()]
            flat = [row for row in crossed if not isinstance(reasoner.decide(row[0]), Excluded)]
        assert search(reasoner, network)[0].value == max(value for _, value in flat)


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
