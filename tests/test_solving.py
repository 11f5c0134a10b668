from fractions import Fraction

import pytest

from foalp_cli.alp import regions
from foalp_cli.alp.constraint_generation import ConstraintGeneration
from foalp_cli.errors import FalseClaimError, OutOfTimeError, ToolError
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.solver import approximation
from tests import generators, ground
from tests.support import NEVER_DECIDES, exact_weights, load, script, solved, text_of
from tests.test_answers import BOXES

LAMP = "discount 0.9 fluent On action flip ssa On <-> !On rCase on: case[On : 1]\n"


@pytest.mark.parametrize("count", range(5))
def test_the_bound_is_met_by_a_real_state(count):
    domain = load("boxworld").with_first_basis(count)
    solution = solved(domain)
    worst = ground.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))
    assert solution.bound == pytest.approx(worst)


@pytest.mark.parametrize("scale", ["1e-9", "1e12"])
@pytest.mark.parametrize("discount", ["0", "0.9999"])
def test_extreme_numbers_are_solved_exactly(scale, discount):
    text = text_of("boxworld").replace(": 10;", f": {scale};")
    solution = solved(read_domain(text.replace("discount 0.9", f"discount {discount}")))
    assert sum(exact_weights(solution).values()) == Fraction(scale) / (1 - Fraction(discount))
    assert solution.bound == 0


def test_a_domain_without_rewards_is_worth_nothing():
    solution = solved(read_domain("discount 0.5 action noop"))
    assert (solution.weights, solution.bound) == ({"constant": 0}, 0)


def test_weights_that_are_too_low_are_raised_until_feasible(monkeypatch):
    domain = load("boxworld")
    low = {name: weight - 1 for name, weight in exact_weights(solved(domain)).items()}
    monkeypatch.setattr(ConstraintGeneration, "minimise", lambda *_: low)
    solution = solved(domain)
    assert ground.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES)) > 0


@pytest.mark.parametrize(
    ("extra", "how"),
    [("On | !On", "1"), ("On & !On", "0"), ("!On", "1 − `on`"), ("case[On : 3]", "3 × `on`")],
)
def test_a_dependent_basis_function_is_dropped(extra, how):
    solution = solved(read_domain(f"{LAMP} basis on: On basis extra: {extra}"))
    assert solution.notes == (f"The basis function `extra` always equals {how}, so it is dropped.",)
    assert solution.weights["extra"] == 0
    assert solution.objective == solved(read_domain(f"{LAMP} basis on: On")).objective


def test_a_sample_of_regions_drops_only_what_is_dependent(monkeypatch):
    monkeypatch.setattr(regions, "MOST_REGIONS", 2)
    monkeypatch.setattr(regions, "SAMPLE_SIZE", 2)
    solution = solved(read_domain(text_of("boxworld") + "basis again: !Delivered"))
    assert [name for name in solution.weights if f"`{name}` always" in str(solution.notes)] == [
        "again"
    ]
    assert "sampled" in solution.notes[-1]


def test_equation_10_needs_an_action_that_applies_everywhere():
    split = LAMP.replace("action flip", "action light pre !On action dim pre On")
    solution = solved(read_domain(split))
    assert (solution.bound, solution.bound_paper) == (0, None)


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
    ground.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))


def test_an_axiom_that_may_not_be_preserved_is_not_leaned_on():
    # The axiom is false after one step. With it, V = 0 would be feasible and the bound 0.
    domain = read_domain(f"{LAMP} action wait axiom dark: !On")
    solution = solved(domain, no_models=True)
    assert solution.assumed == ("dark",)
    assert solution.weights["constant"] > 0


def test_an_undecided_obligation_gives_no_bound():
    with pytest.raises(ToolError, match="could not rule out that no action applies"):
        solved(read_domain("discount 0.5 static P action a pre P"), no_models=True)


@pytest.mark.parametrize("share", ["_SHARE_FOR_WEIGHTS", "_SHARE_FOR_BOUNDS"])
def test_a_solve_that_is_cut_short_is_still_true(monkeypatch, share):
    monkeypatch.setattr(approximation, share, 0)
    domain = load("boxworld")
    solution = solved(domain)
    assert solution.stats["timed_out"]
    ground.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))


def test_no_time_at_all_gives_no_bound():
    with pytest.raises(OutOfTimeError):
        solved(load("boxworld"), time_limit=1e-9)
