"""Holds what foalp's commands say against the judge. The two meet only in files and JSON."""

import json
import re
from collections import Counter
from contextlib import chdir, nullcontext
from fractions import Fraction
from pathlib import Path
from random import Random
from unittest.mock import patch

from click.testing import CliRunner
from pytest import approx

from foalp_cli.cli.main import foalp
from foalp_cli.synthesis import tuning as synthesis_tuning
from tests.judge import fomdp, ppddl
from tests.judge.values import Space
from tests.random_domains import fomdp as random_fomdp
from tests.random_domains import ppddl as random_ppddl

METHODS = {
    "alp": [],
    "bound": ["--objective", "bound"],
    "eliminate": ["--fomax", "eliminate"],
    "generate": ["--generate", 1],
    "sdp": ["--method", "sdp"],
}
LIMITS = ["--prover", "e", "--prover-timeout", 1, "--jobs", 1, "--no-cache"]
SECONDS_TO_SOLVE = 4
STEPS = 6
SLACK = 1e-7
UNSOLVED = "nothing proved in time"
MOST_UNSOLVED = 1 / 3


def run(*arguments, codes=(0,)):
    """A command's exit code and JSON, from this process, so that a planted fault reaches it."""
    done = CliRunner().invoke(foalp, [*map(str, arguments), "--format", "json"])
    assert done.exit_code in codes, f"{arguments} exited {done.exit_code}: {done.stderr}"
    assert "a fault in foalp itself" not in done.stderr, done.stderr
    return done.exit_code, json.loads(done.stdout or "null")


def tally(judge, seeds, **options):
    """What some seeds met. A seed that is not solved has no claim to judge, so few may be so."""
    met = Counter()
    for seed in seeds:
        Path(folder := f"seed-{seed}").mkdir()
        with chdir(folder):
            met.update(judge(seed, **options))
    assert met[UNSOLVED] <= MOST_UNSOLVED * len(seeds), met
    return met


def draw(seed):
    """A seed's generator. A quarter make PPDDL, and two thirds of the others have a goal."""
    random = Random(seed)
    if seed % 4 == 0:
        return random_ppddl.RandomDomain(random)
    return random_fomdp.RandomDomain(random, has_goal=seed % 4 != 1)


def judge_seed(seed, verifies=True):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    drawn, met = draw(seed), set()
    if isinstance(drawn, random_ppddl.RandomDomain):
        problems = {name: drawn.problem(name) for name in ("first", "second")}
        instances = judge_import(drawn.text, problems, drawn.random.choice(["1/2", "9/10"]))
        met.add("from PPDDL")
    else:
        Path("random.fomdp").write_text(drawn.text)
        domain = fomdp.Domain(drawn.text)
        instances = [
            valid_instance(drawn, domain, is_crowded)
            for is_crowded in (False, False, drawn.has_crowd)
        ]
    method = drawn.random.choice(["alp", "alp", "sdp", *METHODS])
    return met | judge_domain("random.fomdp", instances, method, drawn.random, verifies)


def judge_import(text, problems, discount):
    """The translation must be the same MDP. Gives the texts of its instances."""
    Path("domain.pddl").write_text(text)
    for name, problem in problems.items():
        Path(f"{name}.pddl").write_text(problem)
    files = [f"{name}.pddl" for name in problems]
    _, written = run("import", "domain.pddl", *files, "--discount", discount, "--force", *LIMITS)
    domain = fomdp.Domain(Path(written["domain"]).read_text())
    instances = [Path(path).read_text() for path in written["instances"]]
    for file, problem, instance in zip(files, problems.values(), instances, strict=True):
        original = Space(ppddl.Problem(text, problem, Fraction(discount)))
        assert in_ppddl_terms(Space(fomdp.Instance(domain, instance))) == in_ppddl_terms(original)
        judge_exact(original, "domain.pddl", file, "--discount", discount)
        judge_exact(original, written["domain"], file)
        judge_plan(original, "domain.pddl", file, "--discount", discount)
        if horizon := original.mdp.horizon:
            options = ["--policy", "random", "--trials", 1, "--trace", "--jobs", 1]
            _, played = run("simulate", "domain.pddl", file, *options)
            assert len(played["traces"]["random"]) <= played["steps"] == horizon
    return instances


def solved(file, domain, method, verifies):
    """The solution, if there is one, and what was met."""
    options = ["--no-decompose", "--time-limit", SECONDS_TO_SOLVE, *METHODS[method], *LIMITS]
    # No random domain has parts enough to be factored, so a third of them get a lower threshold.
    is_factored = Random(Path(file).read_text()).random() < 1 / 3
    with patch.object(synthesis_tuning, "LEAST_PARTS", 1) if is_factored else nullcontext():
        code, solution = run("solve", file, "-o", "solution.json", *options, codes=(0, 1, 3))
    met = {"with a goal"} if domain.goals else set()
    met |= {"factored where it can be"} if is_factored else set()
    if code == 1:
        _judge_counterexample(file, domain)
        return None, met | {"refused, rightly"}
    if code == 3:
        return None, met | {UNSOLVED}
    if verifies:
        run("verify", "solution.json", "--prover", "e", "--jobs", 1)
    return solution, met | {f"solved by {method}", *["bound 0"] * (solution["bound"] == 0)}


def judge_domain(file, instances, method, random, verifies=True):
    domain = fomdp.Domain(Path(file).read_text())
    solution, met = solved(file, domain, method, verifies)
    for text in instances if solution else ():
        Path("judged.inst").write_text(text)
        instance = fomdp.Instance(domain, text)
        space = Space(instance, _other_states(instance, random))
        met |= {"goal reached"} if space.goals else set()
        met |= {"dead end reached"} if space.dead_ends else set()
        judge_commands(space, file, solution, text, random)
    if "dead end reached" in met and random.random() < 0.3:
        _, report = run("check", file, *LIMITS, codes=(0, 3))
        assert not [claim for claim in report["properties"] if "applies" in claim["claim"]]
        assert any("dead ends" in warning for warning in report["warnings"])
    return met


def judge_commands(space, file, solution, text, random):
    """On the instance in `judged.inst`, whose text this is."""
    judge_exact(space, file, "judged.inst")
    _judge_episode(space, file, "random", space.moves, random)
    if space.mdp.bonus == space.mdp.domain.bonus:
        greedy = judge_solution(space, solution, text)
        _judge_episode(space, "solution.json", "greedy", greedy, random)
    else:
        run("act", "solution.json", "judged.inst", codes=(2,))


def bound_on(instance, solution):
    rates = solution.get("bound_per_object", {})
    assert (solution["bound"] is None) == any(rates.values())
    fixed = solution["bound_fixed"] if solution["bound"] is None else solution["bound"]
    per_object = (rates.get(sort, 0) for sort in instance.sort_of.values())
    return sum(Fraction(repr(part)) for part in (fixed, *per_object))


def judge_solution(space, solution, instance_text):
    """V ≥ V*, and no greedy policy loses more than the bound. Gives the greedy moves."""
    mdp, greedy = space.mdp, {}
    lifted = {
        state: v(state) for v in [value_function(solution, instance_text)] for state in space.moves
    }
    bound = bound_on(mdp, solution)
    assert solution["bound_paper"] is None or solution["bound"] <= solution["bound_paper"]
    for state, moves in space.moves.items():
        assert solution["assumed"] or mdp.is_state(state), "an axiom is not preserved"
        assert moves or mdp.has_goal, "no action applies"
        q = {
            move: reward + mdp.discount * sum(p * lifted[t] for t, p in outcomes.items())
            for move, (reward, outcomes) in moves.items()
        }
        # At the goal, V stands for the bonus one step earlier.
        ending = mdp.bonus / mdp.discount if state in space.goals else 0
        best = max(q.values(), default=ending + mdp.discount * (lifted[state] - ending))
        assert 0 <= (lifted[state] - best) * mdp.discount <= bound * (1 - mdp.discount)
        greedy[state] = [move for move in q if q[move] == best]
    optimal, earned = space.optimal(), space.returns(greedy, min)
    for state in space.moves.keys() - space.goals:
        assert lifted[state] >= optimal[state] - SLACK
        assert earned[state] + bound >= optimal[state] - SLACK
    return greedy


def value_function(solution, instance_text):
    source = fomdp.Instance(fomdp.Domain(solution["source"]), instance_text)
    weights = {
        name: Fraction(weight) for name, weight in solution["certificate"]["weights"].items()
    }
    constant, basis = weights.pop("constant"), source.domain.basis
    return lambda state: (
        constant
        + sum(weight * source.value(basis[name], state, {}) for name, weight in weights.items())
    )


def judge_exact(space, *arguments):
    _, exact = run("exact", *arguments)
    optimal = space.optimal()
    assert exact["value"] == approx(space.at_start(optimal), abs=SLACK)
    for start in space.mdp.starts if exact["action"] else ():
        move = as_tuple(exact["action"])
        assert move in space.moves[start]
        assert space.q(start, move, optimal) >= optimal[start] - SLACK


def judge_plan(space, *arguments):
    _, plan = run("plan", *arguments, "--max", 1e-6, "--no-lifted")
    assert plan["lower"] - SLACK <= space.at_start(space.optimal()) <= plan["upper"] + SLACK


def _judge_episode(space, subject, policy, allowed, random):
    options = ["--policy", policy, "--steps", STEPS, "--seed", random.randint(0, 99), "--jobs", 1]
    _, result = run("simulate", subject, "judged.inst", "--trials", 1, "--trace", *options)
    played, trace = result["policies"][policy], result["traces"][policy]
    outcome = approx(played["mean"], abs=SLACK), played.get("success", 0)
    assert outcome in [_replay(space, start, trace, allowed) for start in space.mdp.starts]


def _replay(space, state, trace, allowed):
    """The return and the success of an episode, or None if it cannot go so from this state."""
    mdp = space.mdp
    total = mdp.bonus * (state in space.goals)
    for number, step in enumerate(trace):
        if (move := as_tuple(step["action"])) not in allowed[state]:
            return None
        reward, outcomes = space.moves[state][move]
        state = state - set(map(as_tuple, step["deleted"])) | set(map(as_tuple, step["added"]))
        if state not in outcomes:
            return None
        total += mdp.discount**number * (reward + mdp.bonus * (state in space.goals))
    is_whole = len(trace) == STEPS or not space.moves[state]
    return (float(total), state in space.goals) if is_whole else None


def _judge_counterexample(file, domain):
    _, report = run("check", file, *LIMITS, codes=(1,))
    (text, *_) = filter(None, (claim["counterexample"] for claim in report["properties"]))
    instance = fomdp.Instance(domain, text)
    (state,) = instance.starts
    assert instance.is_state(state) and not instance.is_goal(state)
    moves = instance.moves(state).values()
    is_kept = all(instance.is_state(after) for _, outcomes in moves for after in outcomes)
    assert instance.faults or not is_kept


def valid_instance(drawn, domain, is_crowded):
    while True:
        instance = fomdp.Instance(domain, text := drawn.instance(is_crowded))
        if all(map(instance.is_state, instance.starts)):
            return text


def _other_states(instance, random):
    """A bound holds from any state, and not only from those that the start leads to."""
    atoms = instance.fluent_atoms()
    statics = next(iter(instance.starts)).difference(atoms)
    drawn = (statics.union(a for a in atoms if random.random() < 0.6) for _ in range(12))
    return list(filter(instance.is_state, drawn))


def in_ppddl_terms(space):
    """Every name that the translation invents has a capital."""
    declared = space.mdp.domain.signatures if isinstance(space.mdp, fomdp.Instance) else ()

    def own(state):
        def is_defined(name, *row):
            return f"Has_{name}" not in declared or (f"Has_{name}", *row[:-1]) in state

        return frozenset(atom for atom in state if atom[0].islower() and is_defined(*atom))

    def odds(outcomes):
        return Counter({own(state): chance for state, chance in outcomes.items()})

    transitions = {
        own(state): {move: (reward, odds(after)) for move, (reward, after) in moves.items()}
        for state, moves in space.moves.items()
    }
    return odds(space.mdp.starts), set(map(own, space.goals)), space.mdp.bonus, transitions


def as_tuple(application):
    term, *value = application.split(" = ")
    return *re.findall(r"\w+", term), *map(int, value)
