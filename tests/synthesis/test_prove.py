import json
import re
from pathlib import Path

import pytest

from foalp_cli import load as load_file
from foalp_cli import loads, prove
from foalp_cli.synthesis.policy.failures import NotProvedError
from tests.support import (
    NEVER_DECIDES,
    PROVING,
    ROOT,
    after_the_probe,
    foalp,
    foalp_in_new_interpreter,
    load,
    policy_of,
    proved,
    verified,
)

PDDL = ROOT / "tests" / "ppddl"
SHELVING = PDDL / "shelving.pddl", PDDL / "shelving.policy"
MARKS = """discount 1 sort A fluent Done(A), Flag
action mark(x: A) add Done(x) action raise add Flag action lower delete Flag
goal forall x . Done(x)"""
LEFT = "count left(x) := !Done(x) "


def shelving_problem(goal="(in-room atlas attic)", doors="(door attic front-desk)"):
    return f"""(define (problem one) (:domain book-shelving)
      (:objects robby - robot atlas - book attic - room)
      (:init (in-room robby attic) (in-room atlas front-desk) (not-busy robby)
        (door front-desk attic) {doors}) (:goal {goal}))"""


def failure(domain, policy, **options):
    with pytest.raises(NotProvedError) as caught:
        prove(domain, policy, **PROVING | options)
    return caught.value


def without(name, *lines):
    text = policy_of(name)
    assert all(line in text for line in lines)
    return "\n".join(it for it in text.splitlines() if not it.startswith(lines))


@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("courier", "2 due + 2 waiting + 1"),
        ("crates", "to_lower + to_hoist"),
        ("beacons", "dark + 2 exposed"),
    ],
)
def test_the_bundled_policies_are_proved_and_verify(name, moves):
    assert str(proved(name).moves) == moves
    assert moves in verified(proved(name))[-1]


def test_a_solution_prints_as_a_policy_that_proves_again():
    first = foalp("prove", "beacons", "beacons.policy", "-o", "it.json")
    assert json.loads(first.stdout)["format"] == 3 and "with probability 1" in first.stderr
    Path("again.policy").write_text(foalp("policy", "it.json").stdout)
    assert prove("beacons", "again.policy", **PROVING).moves == load_file("it.json").moves


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_hash_seed():
    arguments = "prove", "courier", "courier.policy", "--no-cache"
    runs = (foalp_in_new_interpreter(*arguments, PYTHONHASHSEED=seed) for seed in "12")
    one, other = (json.loads(run.stdout) | {"stats": None} for run in runs)
    assert one == other


def test_a_state_that_no_rule_covers_is_a_smallest_instance():
    error = failure("crates", policy_of("crates").replace("acyclic On, Wanted", "acyclic On"))
    assert (error.obligation, error.exit_code) == ("Cover", 1)
    assert loads(error.state, of=load("crates")).start.facts == {("Wanted", ("crate1", "crate1"))}


def test_a_broken_balance_shows_the_rule_the_outcome_and_both_states():
    error = failure("beacons", policy_of("beacons").replace("!Exposed(b) => ", ""))
    assert "rule 1, `strike(m, b)`, breaks the invariant `enough`" in str(error)
    assert error.state.splitlines()[-4:] == [
        "init Unused(match1), Windy(beacon1)",
        "# action: strike(match1, beacon1)",
        "# outcome: goes_out",
        "# after: Windy(beacon1)",
    ]


def test_rules_that_undo_each_other_are_shown_doing_so():
    error = failure(loads(MARKS), LEFT + "rule !Flag => raise rule lower rule left(x) => mark(x)")
    assert (error.obligation, error.rules, error.exit_code) == ("Pay", [1, 2], 1)
    assert re.search(r"# 1\. rule \d.*\n# 2\. rule \d.*\n# and again from 1", error.state)


def test_progress_that_no_count_shows_asks_for_one():
    error = failure(loads(MARKS), "rule !Done(x) => mark(x)")
    assert error.exit_code == 1 and "a `count` must show it" in str(error)


def test_a_policy_that_fails_only_with_six_objects_is_false():
    names = "abcdef"
    apart = " & ".join(f"{x} != {y}" for at, x in enumerate(names) for y in names[:at])
    policy = f"{LEFT} rule left(x) & !(exists {', '.join(names)}: A . {apart}) => mark(x)"
    error = failure(loads(MARKS), policy)
    assert error.exit_code == 1 and len(loads(error.state, of=loads(MARKS)).start.objects["A"]) == 6


def test_what_needs_a_missing_induction_is_undecided_and_not_false():
    policy = policy_of("crates").replace("!Due(y)", "(Raised(y) | !(exists z . Wanted(y, z)))")
    policy = policy.replace("Due(x) :=", "Due(x, u: Crate) :=").replace("Due(y)", "Due(y, y)")
    error = failure("crates", policy)
    assert error.exit_code == 3 and "no real state" in str(error) and "`define`" in str(error)


def test_a_prover_that_gives_up_leaves_it_undecided(tmp_path):
    prover = after_the_probe(tmp_path / "eprover", NEVER_DECIDES)
    error = failure("beacons", "beacons.policy", prover_path=prover)
    assert error.exit_code == 3 and "undecided" in str(error) and error.state is None


@pytest.mark.parametrize(
    ("invariants", "code"),
    [
        ("invariant Flag invariant !Flag", 1),
        ("invariant forall x . Done(x)", 1),
        ("invariant left >= left + left", 3),
        ("let Never := Never invariant Never", 3),
    ],
)
def test_a_policy_that_covers_nothing_is_refused(invariants, code):
    error = failure(loads(MARKS), f"{LEFT} {invariants} rule left(x) => mark(x)", prover_timeout=1)
    assert (error.obligation, error.exit_code) == ("Consistency", code)


def test_odds_that_are_no_distribution_are_false():
    domain = loads(MARKS.replace("add Done(x)", "pCase s: case[Flag : 1; else : 1/2] add Done(x)"))
    assert "no distribution" in str(failure(domain, LEFT + "rule left(x) => mark(x)"))
    assert (
        str(prove(domain, LEFT + "rule !Flag => raise rule left(x) => mark(x)", **PROVING).moves)
        == "left + 1"
    )


def test_an_axiom_must_be_kept_by_the_rules_alone():
    domain = loads(f"{MARKS} axiom calm: !Flag")
    assert prove(domain, LEFT + "rule left(x) => mark(x)", **PROVING).moves_fixed == 0
    assert "breaks the axiom `calm`" in str(failure(domain, LEFT + "rule raise"))


def test_a_discounted_domain_is_proved_for_its_steps_and_an_idle_rule_is_named():
    domain = loads(MARKS.replace("discount 1", "discount 0.9 rCase case[Flag : 5]"))
    solution = prove(domain, LEFT + "rule left(x) => mark(x) rule raise", **PROVING)
    assert solution.discount == 1 and verified(solution)
    assert ["never acts" in it for it in solution.notes] == [True, False]


def test_a_failure_has_json_and_leaves_no_bound_to_pass_a_gate():
    assert foalp("prove", "crates", "crates.policy").returncode == 0
    assert "to_lower + to_hoist moves" in foalp("bound").stderr
    Path("it.policy").write_text(without("crates", "rule Tangled"))
    run = foalp("prove", "crates", "it.policy", "--format", "json", "-o", "it.json")
    assert run.returncode == 1 and json.loads(run.stdout)["obligation"] == "Cover"
    assert "failed" in foalp("bound").stderr and not Path("it.json").exists()


def test_a_changed_policy_makes_the_last_proof_stale():
    Path("it.policy").write_text(policy_of("crates"))
    foalp("prove", "crates", "it.policy")
    Path("it.policy").write_text(without("crates", "rule Tangled"))
    assert "it.policy has changed" in foalp("bound").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["prove", "courier.policy", "courier"], "out of place"),
        (["prove", "courier", "courier-small"], "is no policy"),
        (["prove", "machines", "courier.policy"], "has events"),
        (["plan", "courier.policy", "courier-small"], "`foalp prove DOMAIN POLICY"),
        (["act", "courier", "courier-small", "--policy", "rules"], "from `foalp prove`"),
    ],
)
def test_a_file_in_the_wrong_place_gets_exit_2(arguments, message):
    run = foalp(*arguments)
    assert run.returncode == 2 and message in run.stderr


def test_a_pddl_policy_serves_the_goals_that_it_names_and_no_others():
    Path("domain.pddl").write_text(SHELVING[0].read_text())
    prove("domain.pddl", SHELVING[1], **PROVING).save("it.json")
    problems = {
        shelving_problem(): (0, "7\n"),
        shelving_problem(doors=""): (1, "`connected`, with a = attic, b = Front-Desk, r = robby"),
        shelving_problem(goal="(holds robby atlas)"): (1, "does not cover this goal"),
    }
    for text, (code, said) in problems.items():
        Path("problem.pddl").write_text(text)
        run = foalp("bound", "it.json", "problem.pddl")
        assert run.returncode == code and said in run.stdout + run.stderr


@pytest.mark.slow
def test_only_the_mutex_groups_that_the_proof_needs_are_added():
    Path("one.pddl").write_text(shelving_problem())
    text = "\n".join(it for it in SHELVING[1].read_text().splitlines() if "findable" not in it)
    solution = prove(SHELVING[0], text, problem="one.pddl", **PROVING)
    assert re.findall(r"invariant (\w+)", solution.policy.removeprefix(text)) == [
        "AtLeastOne_holds_2_Or_in_room_1"
    ]
    assert verified(solution) and "covers the problem" in solution.notes[-1]


def test_with_oneof_it_says_strong_cyclic():
    Path("coin.pddl").write_text(
        """(define (domain coin) (:predicates (heads)) (:action toss :effect (oneof (heads) (and))))
        (define (problem p) (:domain coin) (:init) (:goal (heads)))"""
    )
    solution = prove("coin.pddl", "count tails := !heads rule toss", **PROVING)
    assert (
        "strong cyclic" in solution.notes[0]
        and solution.bound_for(load_file("coin.pddl", solution)) == 2
    )
