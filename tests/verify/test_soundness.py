"""What a bound needs of the model."""

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.system.errors import FalseClaimError, ToolError
from tests import bellman, generators
from tests.support import BOXES, LAMP, NEVER_DECIDES, load, script, solved


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("action a pCase s: 0.5 pCase f: 0.4", "probabilities of `a` sum to less than 1"),
        ("action a pCase s: case[P : 0.6; else : 0.5] pCase f: 0.5", "sum to more than 1"),
        ("action a pCase s: 1.5 pCase f: -0.5", "probability of `f` is negative"),
        ("action a pre P", "no action applies"),
        ("action a pre false", "no action applies"),
        ("action a axiom P axiom !P", "contradict each other"),
        ("action a axiom false", "contradict each other"),
        ("action a sort T const b, c: T axiom forall x . x = b", "contradict each other"),
        (
            "fluent F axiom !F action a pCase s: 0.1 pCase f: 0.9 ssa F <-> do(s)",
            "`a`, by its choice `s`, breaks the axiom `axiom1`",
        ),
    ],
)
def test_a_false_model_is_refused(text, words):
    with pytest.raises(FalseClaimError, match=words):
        solved(read_domain(f"discount 0.5 static P {text}"))


@pytest.mark.parametrize(
    "text",
    [
        "action a pre P pCase s: case[P : 1; else : 7] action b",
        "action a pre P axiom P",
        "fluent F axiom !F action a pCase s: 0 pCase f: 1 ssa F <-> do(s)",
        "fluent F axiom P | !F action a pre P action b ssa F <-> do(a)",
    ],
)
def test_what_cannot_happen_is_no_fault(text):
    assert solved(read_domain(f"discount 0.5 static P {text}")).bound == 0


def test_a_prover_that_never_decides_gives_a_looser_true_bound(tmp_path):
    domain = load("boxworld").with_first_basis(2)
    solution = solved(domain, script(tmp_path / "shy", NEVER_DECIDES))
    assert solution.certificate["lemmas"] == []
    assert solution.bound > solved(domain).bound
    assert solution.assumed == ("truck_somewhere", "truck_in_one_city")
    bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))


def test_an_axiom_that_may_not_be_preserved_is_not_leaned_on():
    # The axiom is false after one step. With it, V = 0 would be feasible and the bound 0.
    domain = read_domain(f"{LAMP} action wait axiom dark: !On")
    solution = solved(domain, no_models=True)
    assert solution.assumed == ("dark",)
    assert solution.weights["constant"] > 0


def test_an_undecided_obligation_gives_no_bound():
    with pytest.raises(ToolError, match="could not rule out that no action applies"):
        solved(read_domain("discount 0.5 static P action a pre P"), no_models=True)
