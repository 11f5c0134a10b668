"""`foalp prove` with no policy."""

import json
import re
from pathlib import Path

import pytest

from foalp_cli import prove
from foalp_cli.synthesis.policy.failures import NoPolicyError
from tests.discovery.disguises import Disguise
from tests.discovery.problems import gripper, logistics, text_of, write
from tests.support import (
    NEVER_DECIDES,
    PROVING,
    after_the_probe,
    foalp,
    foalp_in_new_interpreter,
    path_of,
    slow,
    verified,
)

TWO_COLOURS = """(define (problem night) (:domain lighthouses)
  (:objects k - keeper l1 l2 - lamp red green - colour north south - bearing)
  (:init (tends k l1) (tends k l2) (shows l1 red) (shows l2 green) (spare-power k) (faces k north))
  (:goal (and (signalled south red) (signalled north green) (faces k south))))"""
ONE_KEY = text_of("locks").replace("(whole k2) (whole k3)", "")


def found(text, *problems, **options):
    write(domain=text, **{f"problem{at}": it for at, it in enumerate(problems)})
    return prove("domain.pddl", **PROVING | options)


def actions_of(solution):
    return [rule.action.name for rule in solution.parsed_policy.rules]


def bound_on(solution, problem):
    write(other=problem)
    solution.save("it.json")
    return foalp("bound", "it.json", "other.pddl")


@pytest.mark.slow
def test_an_untyped_gripper_gets_the_rules_that_a_person_would_write():
    solution = found(text_of("gripper"), gripper(2), gripper(3))
    assert [rule.text for rule in solution.parsed_policy.rules] == [
        "unmet_at(ball, room) => drop(ball, room, hand)",
        "unmet_at(ball, there) & carry(ball, hand) => trip(here, there)",
        "unmet_at(ball, room2) => pick(ball, room, hand)",
        "unmet_at(ball, room) & at(ball, there) & free(hand) => trip(here, there)",
        "drop(ball, room, hand)",
    ]
    assert "# Each ball has at most one `Goal_at(ball, _)`." in solution.policy
    assert verified(solution)
    # The examples have two rooms, and every ball has the same start and the same goal.
    assert bound_on(solution, gripper(300, rooms=5)).stdout == f"{4 * 300 + 4}\n"


def test_a_counterexample_gives_a_rule_that_no_example_needs_and_a_late_goal_comes_last():
    solution = found(text_of("lighthouses"))
    assert actions_of(solution) == ["signal", "trip", "light", "douse", "trip"]
    assert "each lamp has at most one `tends(_, lamp)`" in solution.policy.lower()
    assert bound_on(solution, TWO_COLOURS).returncode == 0


@pytest.mark.parametrize(
    ("name", "method", "rules"),
    [
        ("pancakes", "the pattern of towers", 4),
        ("locks", "the pattern of supplies", 3),
        ("desert", "the pattern of safe regions", 3),
        ("lighthouses", "regression from single goals", 5),
    ],
)
@pytest.mark.parametrize("keeps_types", [True, *slow(False)], ids=["typed", "untyped"])
def test_names_orders_and_types_do_not_matter(name, method, rules, keeps_types):
    disguise = Disguise(text_of(name), seed=1, keeps_types=keeps_types)
    solution = found(disguise.domain, disguise.problem(text_of(name)))
    assert f"The rules were found by {method}." in solution.notes
    assert "The policy covers the problem at hand." in solution.notes
    assert len(actions_of(solution)) == rules


def test_supplies_are_fetched_by_trips_where_there_is_a_way_back():
    both_ways = "(stairs f1 f2) (stairs f2 f1) (stairs f3 f2)"
    solution = found(text_of("locks").replace("(stairs f1 f2)", both_ways))
    assert actions_of(solution) == ["unlock", "trip", "take", "trip"]
    refusal = bound_on(solution, ONE_KEY.replace("(stairs f1 f2)", both_ways))
    assert refusal.returncode == 1 and "`enough`" in refusal.stderr


def test_an_action_with_a_dead_end_is_left_for_a_longer_plan():
    Path("it.fomdp").write_text(
        """domain jars discount 1 sort Jar fluent Open(Jar), Whole(Jar), Warm(Jar)
        action force(j: Jar) pre Whole(j)
          pCase gives: 1/2 add Open(j) pCase breaks: 1/2 delete Whole(j)
        action warm(j: Jar) add Warm(j)
        action twist(j: Jar) pre Whole(j) & Warm(j) pCase turns: 1/2 add Open(j) pCase sticks: 1/2
        goal forall j . Open(j)"""
    )
    Path("two.inst").write_text("instance two of jars objects a, b: Jar init Whole(a), Whole(b)")
    solution = prove("it.fomdp", **PROVING)
    assert actions_of(solution) == ["twist", "warm"]
    assert solution.moves_per_count == {"unmet_Open": 3}


@pytest.mark.slow
def test_trucks_that_keep_to_their_cities_and_aeroplanes():
    solution = found(text_of("logistics"), logistics(2, 2, 2, 1, 1), logistics(4, 3, 2, 2, 2))
    assert len(actions_of(solution)) <= 20 and verified(solution)
    assert bound_on(solution, logistics(100, 10, 5, 3, 3)).returncode == 0


@pytest.mark.slow
def test_the_policy_is_printed_is_the_same_in_every_process_and_proves_again():
    write(domain=text_of("lighthouses"))
    command = "prove", "domain.pddl", "--prover", "e", "--no-cache"
    first, second = (foalp_in_new_interpreter(*command, PYTHONHASHSEED=it) for it in "12")
    policy = json.loads(first.stdout)["policy"]
    assert policy == json.loads(second.stdout)["policy"] and policy in first.stderr
    assert prove("domain.pddl", policy, **PROVING).policy == policy


def test_a_failure_names_the_goal_and_the_state_and_saves_a_draft():
    write(domain=ONE_KEY)
    done = foalp("prove", "domain.pddl", "--format", "json", "-o", "out.json")
    result = json.loads(done.stdout)
    assert done.returncode == 3 and not result["proved"] and not Path("out.json").exists()
    assert re.fullmatch(r"open\(c\d\)", result["goal"]) and result["goal"] in done.stderr
    assert "Goal_open(c1)" in result["state"] and "unproved" in done.stderr
    assert Path("out.draft.policy").read_text() == result["draft"]
    assert foalp("prove", "domain.pddl", "out.draft.policy").returncode in (1, 3)


def test_a_draft_that_was_edited_is_kept():
    write(domain=ONE_KEY)
    Path("domain.draft.policy").write_text("mine")
    for _ in range(2):
        assert "domain.draft2.policy" in foalp("prove", "domain.pddl").stderr
    assert Path("domain.draft.policy").read_text() == "mine"


@pytest.mark.slow
def test_a_draft_that_the_prover_cannot_decide_is_no_solution(tmp_path):
    undecided = after_the_probe(tmp_path / "eprover", NEVER_DECIDES)
    with pytest.raises(NoPolicyError) as caught:
        found(text_of("desert"), prover_path=undecided)
    assert caught.value.exit_code == 3 and "undecided" in caught.value.message
    assert "it is unproved" in caught.value.draft and "rule " in caught.value.draft


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (path_of("courier").read_text(), "none is at hand"),
        (path_of("boxworld").read_text(), "has none"),
        (path_of("machines").read_text(), "has events"),
    ],
    ids=["no problem", "no goal", "events"],
)
def test_what_cannot_serve_is_refused(text, message):
    Path("it.txt").write_text(text)
    done = foalp("prove", "it.txt")
    assert done.returncode == 2 and message in done.stderr


def test_pddl_with_no_problem_asks_for_one():
    write(domain=text_of("gripper"))
    done = foalp("prove", "domain.pddl")
    assert done.returncode == 2 and "none is at hand" in done.stderr
