"""Each command against its function, on the same inputs."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest

import foalp_cli as api
from foalp_cli.formats.solution.file import write_solution
from tests.support import FORMAT_2, foalp

SWITCHES = """(define (domain Switches) (:requirements :adl :probabilistic-effects :rewards)
  (:types switch) (:predicates (on ?s - switch) (wired ?s - switch))
  (:action turn-on :parameters (?s - switch) :precondition (not (on ?s))
    :effect (probabilistic 0.8 (on ?s))))"""
PROBLEM = """(define (problem {}) (:domain Switches) (:objects a b c - switch)
  (:init (wired b)) (:goal {}) (:goal-reward {}) (:metric maximize (reward)))"""
SOME = "(exists (?s - switch) (and (on ?s) (wired ?s)))"
FILES = {
    "domain/switches.pddl": SWITCHES,
    "domain/beside.pddl": PROBLEM.format("beside", "(on a)", 10),
    "elsewhere/some.pddl": PROBLEM.format("some", SOME, 10),
    "elsewhere/both.pddl": PROBLEM.format("both", "(and (on a) (on c))", 10),
    "whole/own.pddl": SWITCHES + PROBLEM.format("own", "(on a)", 3),
}
DOMAIN = "domain/switches.pddl"
INPUTS = {
    "bundled": ("boxworld", "boxworld-small", {"basis": 2}),
    "with no discount": ("ferry", "ferry-small", {}),
    "a solution": (FORMAT_2 / "logistics.json", "logistics-small", {}),
    "beside its domain": (DOMAIN, "domain/beside.pddl", {}),
    "an `exists` goal in another folder": (DOMAIN, "elsewhere/some.pddl", {}),
    "the same with no discount": (DOMAIN, "elsewhere/some.pddl", {"discount": 1}),
    "with a third file": (DOMAIN, "elsewhere/both.pddl", {"problem": "elsewhere/some.pddl"}),
    "other terms than the solution's": ("saved.json", "whole/own.pddl", {}),
}
each_input = pytest.mark.parametrize(
    ("subject", "instance", "options"), INPUTS.values(), ids=INPUTS
)


@pytest.fixture(autouse=True)
def files(in_empty_folder, request):
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    if "other terms" in request.node.name:
        api.solve(DOMAIN, no_decompose=True).save("saved.json")


def command(*arguments, **options):
    """Its result, and its notes."""
    flags = [it for name, value in options.items() for it in (f"--{name.replace('_', '-')}", value)]
    run = foalp(*arguments, *flags, "--format", "json")
    assert run.returncode == 0, run.stderr
    lines = run.stderr.splitlines()
    return json.loads(run.stdout), [it[6:] for it in lines if it.startswith("note: ")]


def first_lines(notes):
    return [note.partition("\n")[0] for note in notes]


@each_input
def test_simulate(subject, instance, options):
    printed, notes = command("simulate", subject, instance, trials=5, seed=3, **options)
    said = []
    found = api.simulate(subject, instance, trials=5, seed=3, note=said.append, **options)
    performance = asdict(found.policies["greedy"])
    assert printed["policies"]["greedy"].items() <= performance.items()
    assert printed["policies"]["greedy"].get("acted_by") == performance["acted_by"]
    assert (printed["steps"], notes) == (found.steps, first_lines(said))


@each_input
def test_plan(subject, instance, options):
    printed, _ = command("plan", subject, instance, **options)
    found = api.plan(subject, instance, **options)
    assert (printed["action"], printed["ending"]) == (str(found.action), found.ending)
    assert [printed["lower"], printed["upper"]] == pytest.approx([found.lower, found.upper])


@each_input
@pytest.mark.parametrize("policy", ["greedy", "search"])
def test_act(subject, instance, options, policy):
    printed, _ = command("act", subject, instance, policy=policy, **options)
    agent = api.agent(subject, instance, policy, **options)
    assert (printed["action"], printed.get("acted_by")) == (
        str(agent.act(agent.start)),
        agent.acted_by,
    )


@pytest.mark.parametrize(
    ("domain", "options"),
    [
        ("boxworld", {"basis": 2}),
        ("ferry", {}),
        (DOMAIN, {"problem": "elsewhere/some.pddl", "discount": 0.9}),
    ],
)
def test_solve(domain, options):
    printed, _ = command("solve", domain, **options)
    found = json.loads(write_solution(api.solve(domain, **options)))
    assert printed | {"stats": None} == found | {"stats": None}


def test_bound():
    saved = api.load(FORMAT_2 / "delivery.json")
    printed, _ = command("bound", FORMAT_2 / "delivery.json", "delivery-small")
    assert printed["bound"] == saved.bound_for(api.load("delivery-small", saved))
    assert command("bound", DOMAIN)[0]["bound"] == api.solve(DOMAIN, no_decompose=True).bound


def test_import():
    printed, _ = command("import", DOMAIN, "elsewhere/some.pddl", output="out")
    domain = api.load(DOMAIN, problems=["elsewhere/some.pddl"])
    assert api.load(printed["domain"]) == domain
    written, read = (api.load(it, domain) for it in (*printed["instances"], "elsewhere/some.pddl"))
    assert written.start == read.start


@each_input
def test_exact_lies_in_the_functions_interval(subject, instance, options):
    options = {name: value for name, value in options.items() if name == "discount"}
    printed, _ = command(
        "exact", DOMAIN if subject == "saved.json" else subject, instance, **options
    )
    found = api.plan(subject, instance, no_lifted=True, **options)
    assert found.lower - 1e-9 <= printed["value"] <= found.upper + 1e-9


@pytest.mark.parametrize("name", ["plan", "simulate", "act"])
def test_both_refuse_in_the_same_words(name):
    function = getattr(api, "agent" if name == "act" else name)
    for given in [("boxworld-small", "boxworld"), ("boxworld", "ferry-small"), ("none.pddl", "it")]:
        with pytest.raises(api.FoalpError) as error:
            function(*given)
        run = foalp(name, *given)
        assert run.stderr.endswith(f"error: {error.value}\n")
        assert run.returncode == error.value.exit_code


def test_prove():
    printed, notes = command("prove", "courier", "courier.policy", problem="courier-small")
    said = []
    found = api.prove("courier", "courier.policy", problem="courier-small", note=said.append)
    assert printed | {"stats": None} == json.loads(write_solution(found)) | {"stats": None}
    assert sorted(notes) == sorted(said)
