from random import Random

import pytest

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import negate
from foalp_cli.prover import tptp
from foalp_cli.prover.dialects import Effort, Length, Status
from foalp_cli.system.deadline import NEVER
from tests import generators
from tests.logic.test_formulas import RICH, signature_of
from tests.planted import plant
from tests.support import formula

SIGNATURE = signature_of(RICH)
THEORY = tptp.write_theory(SIGNATURE, {})
EFFORT = Effort(1, Length.GLANCE)


def with_repeats(random):
    """Formulas that have one subformula in common, over various variables and with either sign."""
    body = generators.formula(random, {"v": "A", "w": "A", "u": "B"}, 2, rich=True)
    declarations = f"{RICH} define D(v: A, w: A) := exists u: B . S(v, u) & {body}"
    for _ in range(5):
        one, other = (f"D({random.choice('xyk')}, {random.choice('xy')})" for _ in range(2))
        outer, inner = random.choices(["forall", "exists"], k=2)
        sign, connective = random.choice(["", "!"]), random.choice(["&", "|", "->", "<->"])
        text = f"{outer} x: A . {inner} y: A . ({sign}{one} {connective} {other}) & (P(y) | R)"
        yield simplify(formula(text, declarations))


def verdicts_on_true_claims(prover, seed):
    random, problems = Random(seed), []
    for _ in range(12):
        state = generators.state(random, SIGNATURE)
        problems.append(
            tptp.write_problem(THEORY, sorted(state.literals(with_repeats(random), {})))
        )
    assert any("definition_" in problem for problem in problems)
    return {answer.status for answer in prover.refute(problems, EFFORT, NEVER)}


@pytest.mark.parametrize("seed", range(4))
def test_what_a_state_satisfies_is_not_refuted(prover, seed):
    assert verdicts_on_true_claims(prover, seed) <= {Status.SATURATED, Status.UNKNOWN}


def test_a_definition_that_mixes_up_its_copies_is_caught(prover, monkeypatch):
    plant("_Pattern", lambda right, _, sorts: right("", sorts), monkeypatch)
    assert any(Status.REFUTED in verdicts_on_true_claims(prover, seed) for seed in range(4))


@pytest.mark.parametrize(
    "texts",
    [
        ["forall x . D(x)", "exists x . P(x) & D(x)", "forall y . !S(k, y)"],
        ["forall x . P(x) -> !D(x)", "exists x . !P(x) & !D(x)", "P(k) & S(k, f(k))"],
        ["forall x . P(x) <-> D(x)", "exists x . P(x) <-> D(x)", "P(k) & forall y . !S(k, y)"],
        ["forall x . P(x) <-> D(x)", "exists x . P(x) <-> D(x)", "!P(k) & S(k, f(k))"],
    ],
    ids=["positive", "negative", "equivalence, only if", "equivalence, if"],
)
def test_a_repeated_subformula_is_written_once_and_keeps_its_meaning(prover, texts):
    declarations = f"{RICH} define D(x: A) := exists y . S(x, y)"
    claims = [simplify(formula(text, declarations)) for text in texts]
    weaker = [*claims[:-1], negate(claims[-1])]
    problems = [tptp.write_problem(THEORY, some) for some in (claims, weaker)]
    assert problems[0].count("type_d_") == 1
    contradictory, satisfiable = prover.refute(problems, EFFORT, NEVER)
    assert contradictory.status is Status.REFUTED
    assert satisfiable.status is not Status.REFUTED
