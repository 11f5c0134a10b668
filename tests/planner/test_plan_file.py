"""`--plan-file`, and the user's own names."""

import json
import shutil
import warnings
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.api import tuning as api_tuning
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.planner.sequence import replayed
from foalp_cli.system.errors import ToolError
from tests.claims import run
from tests.support import CASES, FAULTS, FORMAT_2, foalp, gripper_problem, slow

KEYS = CASES / "pddl" / "keys.pddl"
WAY_IN = ["(get-key key-1)", "(get_key key-1)", "(do front-door key-1)"]
TWINS, AWAY = FAULTS / "twin-names.pddl", FAULTS / "twin-names-problem.pddl"
TWO_MOVES = """(define (domain two) (:requirements :strips) (:predicates (a) (b))
  (:action Take-A :effect (a)) (:action swap :precondition (a) :effect (and (not (a)) (b))))
(define (problem it) (:domain two) (:init {}) (:goal {}))"""


def steps(*arguments, code=0):
    run("plan", *arguments, "--plan-file", "it.plan", codes=[code])
    return Path("it.plan").read_text().splitlines()[:-1] if Path("it.plan").exists() else None


def is_valid(domain, problem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from unified_planning.engines import SequentialPlanValidator, ValidationResultStatus
        from unified_planning.io import PDDLReader

        task = (reader := PDDLReader()).parse_problem(domain, problem)
        verdict = SequentialPlanValidator().validate(task, reader.parse_plan(task, "it.plan"))
    return verdict.status == ValidationResultStatus.VALID


@pytest.mark.parametrize(("name", "fewest"), [("keys", len(WAY_IN)), ("counters", 12), ("fuel", 4)])
def test_an_outside_validator_accepts_the_plan_and_refuses_a_wrong_one(name, fewest):
    domain, _, problem = KEYS.with_stem(name).read_text().partition("(define (problem")
    Path("domain.pddl").write_text(domain)
    Path("problem.pddl").write_text(f"(define (problem{problem}")
    found = steps("domain.pddl", "problem.pddl")
    assert len(found) == fewest
    assert is_valid("domain.pddl", "problem.pddl")
    Path("it.plan").write_text("\n".join(found[1:]))
    assert not is_valid("domain.pddl", "problem.pddl")


def test_the_names_survive_an_import_a_solution_and_the_api():
    _, written = run("import", KEYS, "--discount", 1)
    run("solve", written["domain"], "-o", "it.json")
    assert steps("it.json", *written["instances"]) == steps("it.json", KEYS) == WAY_IN
    assert foalp_cli.plan(KEYS, KEYS, plan_file="api.plan").lower == -3
    assert Path("api.plan").read_text() == "\n".join([*WAY_IN, "; cost = 3\n"])


@pytest.mark.parametrize(
    "command", [["plan"], ["exact"], ["act"], ["simulate", "--trace", "--policy", "optimal"]]
)
def test_people_read_their_own_names_and_json_keeps_the_translations(command):
    arguments = *command, KEYS, KEYS, "--discount", 1
    text, content = foalp(*arguments).stdout, json.dumps(run(*arguments)[1])
    assert "get-key(key-1)" in text and "X2d" not in text
    assert '"action": "get_X2d_key(key_1)", "pddl_action": "(get-key key-1)"' in content


@pytest.mark.parametrize(
    "command",
    [["check"], *slow(["policy", "--generate", 2]), ["plan", KEYS, "--dot", "/dev/stdout"]],
)
def test_other_text_has_the_users_names_too(command):
    text = foalp(command[0], KEYS, *command[1:]).stdout
    assert "get-key" in text and "X2d" not in text


@pytest.mark.parametrize("declared_by", ["the domain", "the problem"])
@pytest.mark.parametrize(("constant", "other"), [("l-1", "l_1"), ("l_1", "l-1"), ("l-1", "l.1")])
def test_two_objects_never_become_one(constant, other, declared_by):
    domain, problem = (
        TWINS.read_text().replace("l-1", constant),
        AWAY.read_text().replace("l_1", other),
    )
    if declared_by == "the problem":
        domain = domain.replace(f"(:constants {constant})", "")
        problem = problem.replace("(:objects", f"(:objects {constant}")
    Path("domain.pddl").write_text(domain)
    Path("apart").mkdir()
    (path := Path("apart/problem.pddl")).write_text(problem)
    run("solve", "domain.pddl", "--problem", path, "-o", "it.json")
    for subject in ("domain.pddl", "it.json"):
        assert run("exact", subject, path)[1]["value"] == -5
        assert steps(subject, path) == [f"(go s {other})"]


def test_a_released_solution_learns_its_spelling_from_the_domain_or_says_that_it_guesses():
    assert steps(FORMAT_2 / "twins.json", AWAY) == ["(go s l_1)"]
    assert steps(FORMAT_2 / "keys.json", KEYS) == WAY_IN
    shutil.copy(AWAY, "away.pddl")
    assert "does not record whether" in foalp("act", FORMAT_2 / "twins.json", "away.pddl").stderr


def test_an_undeclared_twin_of_a_predicate_is_refused():
    Path("it.pddl").write_text(KEYS.read_text().replace("(:goal (is-open", "(:goal (is_open"))
    assert "did you mean `is-open`" in foalp("exact", "it.pddl", "it.pddl").stderr


def test_actions_may_share_a_name():
    text = (FAULTS / "one-name.pddl").read_text()
    for means in ("cash", "card"):
        Path("it.pddl").write_text(text.replace("(:init (cash))", f"(:init ({means}))"))
        assert steps("it.pddl", "it.pddl") == ["(pay)"]
    assert "2 actions are called `pay`" in foalp("plan", "it.pddl", "it.pddl").stderr


@pytest.mark.parametrize("discount", [[], ["--discount", 0.9]])
@pytest.mark.parametrize(
    ("init", "goal", "plan"),
    [("", "(b)", ["(Take-A)", "(swap)"]), ("(b)", "(b)", []), ("(b)", "(not (b))", None)],
)
def test_there_is_a_file_just_if_there_is_a_plan(init, goal, plan, discount):
    Path("it.pddl").write_text(TWO_MOVES.format(init, goal))
    Path("it.plan").write_text("(from an-earlier-run)\n; cost = 1\n")
    assert steps("it.pddl", "it.pddl", *discount, code=int(plan is None)) == plan


def test_with_no_plan_found_it_exits_3_and_leaves_another_file_alone(monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", 0)
    monkeypatch.setattr(api_tuning, "WORK_FOR_A_TARGET", 0)
    assert steps(KEYS, KEYS, code=3) is None
    Path("it.plan").write_text("my\nnotes\n")
    steps(KEYS, KEYS, code=3)
    assert Path("it.plan").read_text() == "my\nnotes\n"


@pytest.mark.parametrize("most_actions", [-1, instance_tuning.MOST_ACTIONS])
def test_work_goes_on_past_the_usual_amount_until_there_is_a_plan(most_actions, monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", 0)
    monkeypatch.setattr(instance_tuning, "MOST_ACTIONS", most_actions)
    domain = (CASES / "pddl" / "gripper.pddl").read_text().partition("(define (problem")[0]
    Path("domain.pddl").write_text(
        domain.replace("(probabilistic 0.8", "(and").replace(" :probabilistic-effects", "")
    )
    Path("problem.pddl").write_text(gripper_problem(6))
    _, plan = run("plan", "domain.pddl", "problem.pddl", "--plan-file", "it.plan")
    assert is_valid("domain.pddl", "problem.pddl")
    assert (plan["probability_lower"], plan["lower"]) == (1, -len(plan["path"]))


def test_a_discounted_plan_that_shuns_the_goal_still_gives_a_file():
    Path("it.fomdp").write_text(
        "discount 0.9 fluent Done action wait action go cost 5 add Done goal Done"
    )
    Path("it.inst").write_text("instance it")
    assert steps("it.fomdp", "it.inst") == ["(go)"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (["parcels", "parcels-small"], "uncertain outcomes"),
        (["battery", "battery-small"], "a goal"),
    ],
)
def test_only_a_classical_problem_has_a_plan_file(files, words):
    refused = foalp("plan", *files, "--plan-file", "it.plan")
    assert (refused.returncode, refused.stdout) == (2, "") and words in refused.stderr


@pytest.mark.parametrize("names", [["swap"], ["take_a"], ["take_a", "swap", "take_a"]])
def test_the_replay_refuses_a_wrong_sequence(names):
    Path("it.pddl").write_text(TWO_MOVES.format("", "(b)"))
    dynamics = Dynamics(domain := foalp_cli.load("it.pddl"))
    ((_, start),) = dynamics.starts(foalp_cli.load("it.pddl", domain))
    assert replayed(dynamics, start, [Move("take_a"), Move("swap")]).cost == 0
    with pytest.raises(ToolError):
        replayed(dynamics, start, list(map(Move, names)))
