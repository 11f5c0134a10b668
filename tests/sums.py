"""Holds a domain with sums and events against the judge, in every state of every small instance."""

from fractions import Fraction
from pathlib import Path
from random import Random

from pytest import approx

import foalp_cli as foalp
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.thresholds import rows_between
from tests import claims
from tests.judge import fomdp
from tests.judge.values import Space
from tests.random_domains import ppddl as random_ppddl
from tests.random_domains import sums as random_sums

METHODS = ["alp", "alp", "alp", "bound", "eliminate", "generate", "generate"]
ALIASED = "two parameters name one object"
CLASH = "an action and an event change one atom"


def draw(seed):
    return random_sums.RandomDomain(Random(f"sums {seed}"))


def judge_seed(seed, verifies=True):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    return judge_drawn(draw(seed), METHODS, verifies)


def judge_drawn(drawn, methods, verifies):
    Path("random.fomdp").write_text(drawn.text)
    domain, method = fomdp.Domain(drawn.text), drawn.random.choice(methods)
    solution, met = claims.solved("random.fomdp", domain, method, verifies)
    if solution is None:
        return met
    met |= drawn.features | {"solved", "a rate above 0" if solution["bound"] is None else "no rate"}
    saved, examples = foalp.load("solution.json"), []
    dynamics = Dynamics(source := saved.parsed_source)
    greedy = Greedy(dynamics, LiftedValues.of(saved, source))
    for text, states in drawn.instances():
        instance = fomdp.Instance(domain, text)
        instance.starts = {state: 1 for state in states if instance.is_state(state)}
        space = Space(instance)
        assert not instance.faults, "an invalid model is solved"
        best = claims.judge_solution(space, solution, text)
        _judge_acting(space, best, dynamics, greedy)
        met |= _coverage(space)
        examples += [(text, state) for state in space.moves if space.moves[state]]
    if examples:
        text, state = drawn.random.choice(examples)
        _judge_commands(domain, solution, text + random_sums.init(state), drawn.random)
    return met


def judge_ppddl(seed, verifies=True):
    """The same for PPDDL with draws and rewards under `forall`, on two problems."""
    drawn = random_ppddl.RandomDomain(Random(f"forall {seed}"), per_object=True)
    problems = {name: drawn.problem(name) for name in ("first", "second")}
    instances = claims.judge_import(drawn.text, problems, drawn.random.choice(["1/2", "9/10"]))
    translated = fomdp.Domain(Path("random.fomdp").read_text()).tree
    met = {f"with {kind}s" for kind in ("sum", "event") if any(translated.find_data(kind))}
    return met | claims.judge_domain("random.fomdp", instances, "alp", drawn.random, verifies)


def tables_of(space, dynamics, state):
    mdp = space.mdp
    objects = {sort: tuple(o for (o,) in mdp.tuples([sort])) for sort in dynamics.layout.sorts}
    values = {(name, tuple(row)): value for (name, *row), value in mdp.functions.items()}
    return dynamics.layout.tables(Structure(objects, facts_of(state, dynamics), values))


def facts_of(state, dynamics):
    """A number's one atom becomes its thresholds."""
    ranges, facts = dynamics.layout.signature.numbers, set()
    for name, *row in state:
        rows = rows_between(row[:-1], ranges[name][0], row[-1]) if name in ranges else [tuple(row)]
        facts.update((name, it) for it in rows)
    return frozenset(facts)


def _judge_acting(space, best, dynamics, greedy):
    """The ground dynamics are the judge's, and the greedy move is one of the best."""
    known = {state: tables_of(space, dynamics, state) for state in space.moves}
    for state in filter(space.moves.get, space.moves):
        move, _ = greedy.best(known[state])
        assert (move.name, *move.arguments) in best[state]
        reward, outcomes = space.moves[state][move.name, *move.arguments]
        paid = dynamics.reward(known[state]) - dynamics.cost(known[state], move)
        after = dict.fromkeys(map(known.get, outcomes), 0)
        for probability, successor in dynamics.outcomes(known[state], move):
            after[successor] = after.get(successor, 0) + probability
        assert paid == approx(float(reward))
        assert after == approx({known[t]: float(p) for t, p in outcomes.items()})


def _judge_commands(domain, solution, text, random):
    Path("judged.inst").write_text(text)
    space = Space(fomdp.Instance(domain, text))
    claims.judge_commands(space, "random.fomdp", solution, text, random)
    _, printed = claims.run("bound", "solution.json", "judged.inst")
    bound = claims.bound_on(space.mdp, solution)
    assert bound <= Fraction(repr(printed["bound"])) <= bound * (1 + Fraction(1, 10**6))
    claims.run("bound", "solution.json", "--max", 10**9, codes=[2 * (solution["bound"] is None)])
    claims.judge_plan(space, "random.fomdp", "judged.inst")
    if random.random() < 0.25:
        claims.run("report", "solution.json", "-o", "report.html", *claims.LIMITS)


def _coverage(space):
    moves = (move for options in space.moves.values() for move in options)
    met = {ALIASED} if any(move[1:2] == move[2:] != () for move in moves) else set()
    return met | ({CLASH} if space.mdp.has_clashed else set())
