"""Holds PDDL with awkward names against the judge, from the domain, its import and a solution."""

from fractions import Fraction
from pathlib import Path
from random import Random

from pytest import approx

from tests import claims
from tests.claims import LIMITS, SLACK, run
from tests.judge import ppddl
from tests.judge.values import Space
from tests.random_domains.names import awkward
from tests.random_domains.ppddl import RandomDomain

DISCOUNT = "9/10"
A_PLAN, NO_PLAN = "a plan file", "no plan exists"


def judge_seed(seed, verifies=True):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    random, is_classical = Random(f"names {seed}"), seed % 2 == 0
    while True:
        drawn = RandomDomain(random, is_classical=is_classical)
        texts = awkward([drawn.text, drawn.problem("first")], random)
        space = Space(ppddl.Problem(*texts, Fraction(DISCOUNT)))
        is_dull = not space.goals or not space.goals.isdisjoint(space.mdp.starts)
        if "(:goal (" in texts[1] and (not is_dull or random.random() < 0.15):
            break
    Path("domain.pddl").write_text(texts[0])
    # Apart, so that nothing can be learnt from the domain's file.
    Path("apart").mkdir(exist_ok=True)
    (problem := Path("apart/problem.pddl")).write_text(texts[1])
    given = "domain.pddl", "--discount", DISCOUNT, *LIMITS
    _, written = run("import", *given, problem, "--force")
    options = "--problem", problem, "--no-decompose", "--basis", 0, "-o", "solution.json"
    code, _ = run("solve", *given, *options, "--time-limit", claims.SECONDS_TO_SOLVE, codes=(0, 3))
    ways = [
        ("domain.pddl", problem, "--discount", DISCOUNT),
        (written["domain"], problem),
        (written["domain"], *written["instances"]),
        *[("solution.json", problem)] * (code == 0),
    ]
    met = {claims.UNSOLVED if code else "through a solution"}
    met |= {"an object that only the problem declares"} if drawn.borrowed else set()
    met |= {"actions that share a name"} if len(space.mdp.action_names) < 3 else set()
    for files in ways:
        _judge_values(space, files)
        met |= _judge_plan_file(space, files) if is_classical else set()
    if is_classical:
        met |= _judge_plan_file(space, ("domain.pddl", problem))
    return met


def _judge_values(space, files):
    optimal = space.optimal()
    _, exact = run("exact", *files)
    _, plan = run("plan", *files, "--max", 1e-6, "--no-lifted")
    assert exact["value"] == approx(best := space.at_start(optimal), abs=SLACK), "a wrong value"
    assert plan["lower"] - SLACK <= best <= plan["upper"] + SLACK, "a wrong value"
    assert plan["unreachable"] == (not space.goals), "a wrong word on the goal"
    for start in space.mdp.starts if exact["action"] else ():
        moves = space.mdp.named_by(exact["pddl_action"], space.moves[start])
        values = [space.q(start, move, optimal) for move in moves]
        assert values and max(values) >= optimal[start] - SLACK, "a wrong action"


def _judge_plan_file(space, files):
    code, _ = run("plan", *files, "--plan-file", "it.plan", "--no-lifted", codes=(0, 1))
    assert Path("it.plan").exists() == (code == 0) == bool(space.goals), "a wrong word on the goal"
    if code:
        return {NO_PLAN}
    states = set(space.mdp.starts)
    for line in Path("it.plan").read_text().splitlines()[:-1]:
        states = {
            after
            for state in states
            for move in space.mdp.named_by(line, space.moves[state])
            for after in space.moves[state][move][1]
        }
    assert states & space.goals, "a wrong plan"
    return {A_PLAN}
