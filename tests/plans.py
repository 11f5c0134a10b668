"""Holds `plan` and `search` against the judge, with the search stopped after any amount of work."""

from contextlib import ExitStack
from itertools import pairwise
from random import Random
from unittest.mock import patch

import foalp_cli as foalp
from foalp_cli.api import tuning as api_tuning
from foalp_cli.formats.sources import Source
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact import counting
from foalp_cli.instance.state import State
from foalp_cli.logic.structure import Structure
from foalp_cli.model import tuning as model_tuning
from foalp_cli.model.per_object import unrolling
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.policies.factory import Policies
from foalp_cli.system.deadline import NEVER
from tests.claims import UNSOLVED, valid_instance
from tests.judge import fomdp
from tests.judge.values import Space
from tests.random_domains import fomdp as random_fomdp
from tests.random_domains import roads
from tests.random_domains import sums as random_sums
from tests.sums import facts_of

SLACK = 1e-8  # the judge's own values are no more exact
SOLVING = {"prover": "e", "prover_timeout": 1, "jobs": 1, "no_cache": True}


def draw(seed):
    """The texts of a domain and an instance."""
    random = Random(f"plan {seed}")
    if seed % 2:
        drawn = roads.RandomDomain(random)
        return random, drawn.text, drawn.instance()
    while True:
        drawn = random_fomdp.RandomDomain(random, has_goal=seed % 8 != 0)
        text = valid_instance(drawn, fomdp.Domain(drawn.text), is_crowded=random.random() < 0.5)
        space = Space(fomdp.Instance(fomdp.Domain(drawn.text), text))
        if len(space.moves) > 2 or random.random() < 0.05:
            return random, drawn.text, text


def draw_with_sums(seed):
    drawn = random_sums.RandomDomain(random := Random(f"plan with sums {seed}"))
    domain = fomdp.Domain(drawn.text)
    starts = [
        text + random_sums.init(state)
        for text, states in drawn.instances()
        for state in filter(fomdp.Instance(domain, text).is_state, states)
    ]
    return random, drawn.text, random.choice(starts)


def read(domain_text, instance_text):
    """By the judge, with its optimal values, and by foalp."""
    space = Space(fomdp.Instance(fomdp.Domain(domain_text), instance_text))
    domain = foalp.load(Source("random.fomdp", domain_text))
    return space, space.optimal(), domain, foalp.load(Source("random.inst", instance_text), domain)


def judge_with_sums(seed):
    return judge_seed(seed, draw=draw_with_sums)


def judge_seed(seed, share_solved=0.5, draw=draw):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    random, domain_text, instance_text = draw(seed)
    space, optimal, domain, instance = read(domain_text, instance_text)
    best = space.at_start(optimal)
    subject, met = domain, features(space)
    if random.random() < share_solved and instance.bonus is None:
        try:
            subject = foalp.solve(domain, no_decompose=True, time_limit=2, **SOLVING)
            met.add("with lifted bounds")
        except foalp.FoalpError as error:
            met.add("an axiom is false" if error.exit_code == 1 else UNSOLVED)
    options = SOLVING | {"no_lifted": subject is domain}

    with ExitStack() as patches:
        if random.random() < 0.2:
            patches.enter_context(patch.object(instance_tuning, "MOST_ACTIONS", -1))
            met.add("not grounded")
        plans = []
        closed = foalp.plan(subject, instance, max=1e-6, time_limit=60, **options)
        assert closed.lower - SLACK <= best <= closed.upper + SLACK, "a false interval"
        assert closed.is_unreachable == (space.mdp.has_goal and not space.goals), (
            "a wrong word on the goal"
        )
        if isinstance(closed.proof.model, DynamicsModel):
            met.add("not grounded")
        if "not grounded" not in met and _has_merged(closed):
            met.add("states merged")
        met |= _judge_count(space, Dynamics(domain), instance)
        _judge_own_bounds(space, optimal, closed.proof, instance)
        _judge_search(space, optimal, closed.proof.dynamics, instance, "not grounded" in met)
        # The rounds stop it after 1, 3, 9, … times the first amount of work.
        patches.enter_context(
            patch.object(planner_tuning, "FIRST_WORK", random.randint(1, 300_000))
        )
        patches.enter_context(patch.object(api_tuning, "USUAL_WORK", 5_000_000))
        if random.random() < 0.3:
            patches.enter_context(
                patch.object(planner_tuning, "MEMORY", random.randint(500, 10_000))
            )
        plans.append(foalp.plan(subject, instance, watch=plans.append, **options))
        for earlier, later in pairwise(plans):
            assert later.upper <= earlier.upper and later.lower >= earlier.lower - SLACK, "wider"
        patches.enter_context(patch.object(api_tuning, "WORK_FOR_A_TARGET", 5_000_000))
        if space.goals:
            gated = foalp.plan(subject, instance, min_probability=1, **options)
            assert _arrives(space, instance, gated) >= gated.probability_lower - SLACK
        plans.append(foalp.plan(domain, instance, no_lifted=True, time_limit=1e-9))
        if domain.events:
            patches.enter_context(patch.object(model_tuning, "MOST_UNROLLED_OUTCOMES", 0))
            patches.enter_context(
                patch.object(instance_tuning, "MOST_EVENT_OUTCOMES", random.choice([0, 1, 2]))
            )
            plans.append(foalp.plan(subject, instance, **options))
            met.add("too many outcomes")

    for plan in {(p.lower, p.upper, p.states): p for p in [closed, *plans]}.values():
        assert plan.lower - SLACK <= best <= plan.upper + SLACK, "a false interval"
        assert plan.bound >= plan.upper - plan.lower
        earned = _returns(space, plan.proof.dynamics, instance, plan)
        assert space.at_start(earned) >= plan.lower - SLACK, "the plan earns less"
        met |= {"a plan with moves"} if plan.path else set()
        met |= {"out of memory"} if plan.ending == "memory" else set()
        met |= {"stopped while open"} if plan.states and plan.bound > 1e-3 else set()
    assert closed.bound <= 1e-6, "the interval stays open"
    return met


def _judge_count(space, dynamics, instance):
    """A count that is too high would have `exact` refuse in error. It is 0 if it gives up."""
    starts = [_state(dynamics, instance, start)._tables for start in space.mdp.starts]
    met = set()
    if unrolling.unrolled(dynamics.domain, dynamics.objects(starts[0])):
        count = counting.count_states(dynamics, starts, 10**6, NEVER)
        assert count in (0, len(space.moves)), "a wrong count of states"
        met |= {"states counted"} if count else set()
    if dynamics.domain.has_sums_or_events:
        with patch.object(counting, "unrolled", lambda *_: None):
            count = counting.count_states(dynamics, starts, 10**6, NEVER)
        assert count <= len(space.moves)
        met |= {"states counted by single draws"} if count else set()
    return met


def _judge_own_bounds(space, optimal, proof, instance):
    """Any state could be a tip, with nothing but these."""
    states = list(space.moves.keys() - space.goals)
    keys = [proof.model.key(_state(proof.dynamics, instance, state)._tables) for state in states]
    for state, (_, own) in zip(states, proof.model.assess(keys), strict=True):
        assert own.lower - SLACK <= optimal[state] <= own.upper + SLACK, "a false bound of a state"


def _judge_search(space, optimal, dynamics, instance, is_slow):
    """From every state, it earns what it says, which on so few states is about the optimum.

    It learns as it is asked, so a late claim may rest on a better move than it gave early on.
    Claims are held against the moves of a round in which it has learnt nothing.
    """
    policies = Policies(dynamics, None)
    states = {s: _state(dynamics, instance, s) for s in filter(space.moves.get, space.moves)}

    def advice():
        return {s: policies.advice("search", s._tables, Random(0)) for s in states.values()}

    def returns(advised):
        return _returns(space, dynamics, instance, lambda state: advised[state][0])

    rounds = [advice(), advice()]
    while rounds[-1] != rounds[-2]:
        rounds.append(advice())
    earned_at_first, earned = returns(rounds[0]), returns(rounds[-1])
    for state, key in states.items():
        assert max(advised[key][1] for advised in rounds) - SLACK <= earned[state]
        loss = optimal[state] - earned_at_first[state]
        assert is_slow or loss <= 1e-3 * max(map(abs, optimal.values())) + SLACK


def _returns(space, dynamics, instance, policy):
    return space.returns(_chosen(space, dynamics, instance, policy), min)


def _chosen(space, dynamics, instance, policy):
    chosen = {state: [] for state in space.moves}
    for state in filter(space.moves.get, space.moves):
        move = policy(_state(dynamics, instance, state))
        chosen[state] = [(move.name, *move.arguments)]
    return chosen


def _arrives(space, instance, plan):
    """The probability of the goal, from below."""
    chosen = _chosen(space, plan.proof.dynamics, instance, plan)
    chance, change = {state: float(state in space.goals) for state in space.moves}, 1
    while change > 1e-13:
        before = sum(chance.values())
        for state, moves in chosen.items():
            for move in moves:
                chance[state] = sum(
                    float(p) * chance[t] for t, p in space.moves[state][move][1].items()
                )
        change = sum(chance.values()) - before
    return sum(p * chance[state] for state, p in space.mdp.starts.items())


def _state(dynamics, instance, atoms):
    structure = Structure(instance.start.objects, facts_of(atoms, dynamics), instance.start.values)
    return State(dynamics, dynamics.layout.tables(structure))


def features(space):
    rewards = [reward for moves in space.moves.values() for reward, _ in moves.values()]
    met = {
        "goal reached": space.goals,
        "dead end reached": space.dead_ends,
        "negative rewards": min(rewards, default=0) < 0,
        "several starts": len(space.mdp.starts) > 1,
        "over 20 states": len(space.moves) > 20,
    }
    return {feature for feature, is_met in met.items() if is_met}


def _has_merged(plan):
    nodes = plan.proof.checked.explored.nodes
    return len(set(nodes.values())) < len(nodes)
