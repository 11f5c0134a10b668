"""Holds domains with no discount against the judge, in every state of every small instance."""

from fractions import Fraction
from pathlib import Path
from random import Random
from unittest.mock import patch

from pytest import approx

import foalp_cli as foalp
from foalp_cli.api import tuning as api_tuning
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.state import State
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.policies.factory import Policies
from tests import claims
from tests.claims import LIMITS, run
from tests.judge import fomdp, paths, ppddl
from tests.judge.values import Space
from tests.plans import SOLVING
from tests.random_domains import goals
from tests.random_domains.sums import init
from tests.sums import tables_of

FAMILIES = [goals.Workshop] * 7 + [goals.Carrier] * 2 + [goals.Gamble]
SLACK = 1e-6  # the judge's linear programs are no more exact
RATIO = "a ratio"


def draw(seed):
    return FAMILIES[seed % len(FAMILIES)](Random(f"goal {seed}"))


def judge_seed(seed, verifies=True):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    return judge_drawn(draw(seed), verifies)


def judge_drawn(drawn, verifies):
    Path("random.fomdp").write_text(drawn.text)
    domain, rounds = fomdp.Domain(drawn.text), 0 if "basis" in drawn.text else 3
    solution, met = _solved("random.fomdp", rounds, verifies)
    starts, features = [], set(drawn.features)
    for text, states in drawn.instances():
        instance = fomdp.Instance(domain, text)
        instance.starts = {state: 1 for state in states if instance.is_state(state)}
        space = Space(instance)
        if RATIO in met:
            judge_ratio(space, solution, text)
        features |= _coverage(space)
        starts += [(text, state) for state in space.moves if space.moves[state]]
    if starts:
        text, state = drawn.random.choice(starts)
        text += init(atom for atom in state if atom[0] not in domain.tables)
        Path("judged.inst").write_text(text)
        space = Space(fomdp.Instance(domain, text))
        met |= _judge_commands(space, "random.fomdp", "judged.inst")
        met |= _judge_policies(space, "solution.json" if solution else "random.fomdp", drawn.random)
    return met | features | {f"{RATIO}, and {feature}" for feature in features if RATIO in met}


def judge_ppddl(seed, verifies=True):
    """The translation of action costs must be the same MDP, and any ratio must hold in it."""
    drawn = goals.ActionCosts(Random(f"costs {seed}"))
    Path("domain.pddl").write_text(drawn.text)
    problems = {f"{name}.pddl": drawn.problem(name) for name in ("first", "second")}
    for file, problem in problems.items():
        Path(file).write_text(problem)
    _, written = run("import", "domain.pddl", *problems, "--force", *LIMITS)
    domain = fomdp.Domain(Path(written["domain"]).read_text())
    solution, met = _solved(written["domain"], 1, verifies)
    for (file, problem), path in zip(problems.items(), written["instances"], strict=True):
        original = Space(ppddl.Problem(drawn.text, problem, 1))
        translated = Space(fomdp.Instance(domain, text := Path(path).read_text()))
        assert claims.in_ppddl_terms(translated) == claims.in_ppddl_terms(original)
        assert all(map(translated.mdp.is_state, translated.moves)), "an axiom is not preserved"
        if RATIO in met:
            judge_ratio(translated, solution, text)
        met |= _judge_commands(original, "domain.pddl", file) | _coverage(original)
        _judge_commands(original, written["domain"], path)
    return met | ({"a table"} if drawn.has_table else set())


def _solved(file, rounds, verifies):
    options = ["--generate", rounds, "--time-limit", 2 * claims.SECONDS_TO_SOLVE, *LIMITS]
    code, solution = run("solve", file, "-o", "solution.json", *options, codes=(0, 3))
    if code:
        return None, {claims.UNSOLVED}
    assert solution["bound"] is None
    if solution["ratio"] is not None:
        assert run("bound", "solution.json")[1]["ratio"] == solution["ratio"]
        if verifies:
            run("verify", "solution.json", "--prover", "e", "--jobs", 1)
        return solution, {RATIO}
    assert run("bound", "solution.json", "--max", 10**9, codes=(1,))[1] is None
    if not solution["notes"][-1].startswith("No ratio holds"):
        return solution, {claims.UNSOLVED if solution["stats"]["timed_out"] else "no ratio found"}
    shown = fomdp.Instance(fomdp.Domain(solution["source"]), solution["worst_states"][0]["state"])
    assert all(map(shown.is_state, shown.starts)) and not Space(shown).goals
    return solution, {"a dead end shown"}


def judge_ratio(space, solution, text):
    """Every greedy policy arrives, at a cost of at most U, which is at most ρ times the least."""
    u, ratio = _cost_to_go(space, solution, text), Fraction(repr(solution["ratio"]))
    greedy = {}
    for state in space.moves.keys() - space.goals:
        q = {
            move: sum(p * u[t] for t, p in outcomes.items()) - reward
            for move, (reward, outcomes) in space.moves[state].items()
            if reward
        }
        greedy[state] = [move for move in q if q[move] == min(q.values())]
    chance, cost = paths.worst(space, greedy)
    _, least, _ = paths.optimum(space)
    for state in space.moves:
        assert chance[state] == approx(1)
        assert cost[state] - SLACK <= u[state] <= ratio * least[state] * (1 + SLACK) + SLACK

    saved = foalp.load("solution.json")
    dynamics = Dynamics(saved.parsed_source)
    act = Policies(dynamics, saved).chooser("greedy")
    for state, moves in greedy.items():
        assert _tuple(act(tables_of(space, dynamics, state), None)) in moves


def _cost_to_go(space, solution, text):
    source = fomdp.Instance(fomdp.Domain(solution["source"]), text)
    weights = {name: Fraction(w) for name, w in solution["certificate"]["weights"].items()}
    constant, basis = weights.pop("constant"), source.domain.basis

    def u(state):
        is_on = state not in space.goals
        counted = (name for name in weights if is_on or basis[name].data == "sum")
        return constant * is_on + sum(
            weights[n] * source.value(basis[n], state, {}) for n in counted
        )

    return {state: u(state) for state in space.moves}


def _judge_commands(space, *files):
    chance, cost, kept = paths.optimum(space)
    probability, value = paths.at_start(space, chance), -paths.at_start(space, cost)
    _, exact = run("exact", *files)
    assert (exact["probability"], exact["value"]) == approx((probability, value), abs=SLACK)
    _, plan = run("plan", *files, "--max", 1e-6, "--no-lifted")
    assert plan["lower"] - SLACK <= value <= plan["upper"] + SLACK
    assert (plan["probability_lower"], plan["probability_upper"]) == approx((probability,) * 2)
    for action in filter(None, (exact["action"], plan["action"])):
        assert all(claims.as_tuple(action) in kept[start] for start in space.mdp.starts)
    return {"a start that may or may not arrive"} if SLACK < probability < 1 - SLACK else set()


def _judge_policies(space, file, random):
    """Plans that are stopped after any amount of work, and the policies from the start."""
    chance, cost, _ = paths.optimum(space)
    best = paths.at_start(space, chance), paths.at_start(space, cost)
    subject, plans, met = foalp.load(file), [], set()
    instance = foalp.load("judged.inst", subject)
    domain = subject.parsed_source if isinstance(subject, foalp.Solution) else subject
    dynamics, has_ratio = Dynamics(instance.as_of(domain)), getattr(subject, "ratio", None)
    with (
        patch.object(
            instance_tuning,
            "MOST_ACTIONS",
            random.choice([-1, *[instance_tuning.MOST_ACTIONS] * 3]),
        ),
        patch.object(planner_tuning, "FIRST_GOAL_WORK", 1),
        patch.object(planner_tuning, "WORK_FOR_A_CHECK", 0),
        patch.object(planner_tuning, "LEAST_BATCH", 1),
        patch.object(api_tuning, "USUAL_WORK", 10**9),
    ):
        foalp.plan(subject, instance, watch=plans.append, no_lifted=not has_ratio, **SOLVING)
    for plan in {(plan.lower, plan.upper, plan.states): plan for plan in plans}.values():
        assert plan.probability_lower - SLACK <= best[0] <= plan.probability_upper + SLACK
        assert -best[1] <= plan.upper + SLACK
        if plan.lower is None:
            assert not has_ratio
            met.add("a plan that is not closed")
            continue
        arrives, pays = _followed(space, dynamics, lambda s, _, plan=plan: plan(State(dynamics, s)))
        assert arrives == approx(best[0], abs=SLACK) and -pays >= plan.lower - SLACK

    policies = Policies(dynamics, subject if subject is not domain else None)
    exact_ones = ["optimal", "search", *["greedy"] * (subject is not domain and not has_ratio)]
    for name in exact_ones:
        assert _followed(space, dynamics, policies.chooser(name)) == approx(best, abs=SLACK)
    if has_ratio:
        arrives, pays = _followed(space, dynamics, policies.chooser("lookahead:2"))
        assert arrives == approx(1) and pays <= has_ratio * best[1] + SLACK
    if subject is not domain and random.random() < 0.3:
        run(
            "report",
            file,
            "judged.inst",
            "-o",
            "report.html",
            "--trials",
            2,
            "--steps",
            20,
            *LIMITS,
        )
    return met


def _followed(space, dynamics, policy):
    """The probability of the goal and the cost, from the start. A move that is none gives up."""
    chosen, pending = {}, list(space.mdp.starts)
    while pending:
        if (state := pending.pop()) not in chosen and space.moves[state]:
            move = _tuple(policy(tables_of(space, dynamics, state), None))
            chosen[state] = [move] * (move != ("(end)",))
            pending += space.moves[state][move][1] if chosen[state] else ()
    return tuple(paths.at_start(space, values) for values in paths.worst(space, chosen))


def _tuple(move):
    return move.name, *move.arguments


def _coverage(space):
    free = {s: [m for m in moves if not moves[m][0]] for s, moves in space.moves.items()}
    changing = {s: [m for m in free[s] if space.moves[s][m][1].keys() != {s}] for s in free}
    features = {
        "free actions": any(free.values()),
        "a loop of free actions": paths.traps(space, free),
        "a loop of free actions through several states": paths.traps(space, changing),
        "dead ends": space.moves.keys() - paths.may_reach(space, space.goals),
    }
    return {feature for feature, is_met in features.items() if is_met}
