"""Holds the factored ALP against the judge: its network, its ceiling and its policy."""

import math
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np
from pytest import approx

from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.dbn.arrays import Evaluator, columns_of
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.planner import tuning
from foalp_cli.planner.check.ceiling import Certificate
from foalp_cli.planner.factored import solution as factored
from foalp_cli.planner.factored.program import Program
from foalp_cli.policies.simulation.episodes import Experiment, Simulator
from foalp_cli.system.deadline import NEVER
from tests import claims, plans
from tests.random_domains import ppddl as random_ppddl
from tests.sums import tables_of

SLACK = 1e-8  # the judge's own values are no more exact
PERTURBATIONS = 6
TIGHT_LIMITS = [
    (tuning, "TABLE_SIZES", (2,)),
    (tuning, "MOST_VALUES", 4),
    (tuning, "MOST_ROWS_IN_A_TABLE", 4),
    (tuning, "MOST_DRAW_OUTCOMES", 2),
    (tuning, "MOST_READ", 1),
    (tuning, "FIRST_BLOCK", 5),
    (tuning, "WORK_TO_FACTOR", 0),
    (tuning, "DENSE_COLUMN", 3),
    (instance_tuning, "MOST_CASES", 2),
    (instance_tuning, "MOST_INPUTS", 2),
]


def draw(seed):
    """Most have sums and events. The rest bring PPDDL, mutex groups and uncertain starts."""
    if seed % 10 < 7:
        return plans.draw_with_sums(seed)
    if seed % 10 < 8:
        drawn = random_ppddl.RandomDomain(random := Random(f"ceiling {seed}"), per_object=True)
        Path("domain.pddl").write_text(drawn.text)
        Path("first.pddl").write_text(drawn.problem("first"))
        options = ["--discount", "9/10", "--force", *claims.LIMITS]
        _, written = claims.run("import", "domain.pddl", "first.pddl", *options)
        return random, *(Path(it).read_text() for it in (written["domain"], *written["instances"]))
    return plans.draw(seed)


def judge_seed(seed, draw=draw):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    random, domain_text, instance_text = draw(seed)
    space, optimal, domain, instance = plans.read(domain_text, instance_text)
    best = space.at_start(optimal)
    dynamics = Dynamics(instance.as_of(domain))
    met = plans.features(space) | {
        kind for kind, has in (("events", domain.events), ("sums", domain.summed_sorts)) if has
    }
    with ExitStack() as patches:
        patches.enter_context(patch.object(tuning, "MOST_TRIALS", 50))
        patches.enter_context(patch.object(tuning, "MOST_STAGES", random.randint(1, 8)))
        limits = random.sample(TIGHT_LIMITS, 4) if random.random() < 0.4 else []
        for limit in limits:
            patches.enter_context(patch.object(*limit))
        trials = factored.trials_for(dynamics, dynamics.starts(instance), LiftedValues(), NEVER)
        solution = factored.FactoredSolution(
            trials, LiftedValues(), NEVER, lambda _: met.add("relaxed")
        )
        upper = solution.upper(NEVER)
        assert best - SLACK <= upper < math.inf, "a false ceiling"
        with patch.object(Program, "certificate", _perturbing(Program.certificate, random)):
            perturbed = [solution.upper(NEVER) for _ in range(PERTURBATIONS)]
        assert all(best - SLACK <= it for it in perturbed), "a false ceiling, when perturbed"
        _judge_network(space, trials)
        earned = _judge_policy(space, solution)
        _judge_arrays(domain, instance, seed)
    met |= {"perturbed, and finite"} if min(perturbed) < math.inf else set()
    met |= {"mutex groups"} if trials.network.groups else set()
    size = max(map(abs, [best, *optimal.values()])) or 1
    kind = "with tight limits" if limits else "with the usual limits"
    return met | {
        f"{kind}: `upper` is {_within(upper - best, size)} of V*",
        f"{kind}: the policy is {_within(best - earned, size)} of V*",
    }


def _within(distance, size):
    shares = (share for share in (0.1, 1, 10) if 100 * distance <= share * size)
    return next((f"within {share}%" for share in shares), "not within 10%")


def _perturbing(right, random):
    """What a faulty solver or builder might give. The first two would lower an unchecked bound."""

    def noisy(numbers, size):
        return numbers + np.array([random.gauss(0, size) for _ in numbers])

    def wrong(program, iterate):
        stages, weights, clusters = right(program, iterate)
        size, factor = 10.0 ** random.randint(-6, 1), random.choice([0, 0.5, 0.99])
        match random.randrange(7):
            case 0:
                weights = {it: factor * weight for it, weight in weights.items()}
            case 1:
                clusters = [
                    (s, {t: noisy(x - size, size) for t, x in c.items()}) for s, c in clusters
                ]
            case 2:
                weights = {it: noisy(weight, size) for it, weight in weights.items()}
            case 3:
                clusters = random.sample(clusters, len(clusters) // 2) * random.randint(1, 2)
            case 4:
                clusters = [(scope[1:], shares) for scope, shares in clusters]
            case 5:
                clusters = [((sum(scope, ()),), shares) for scope, shares in clusters]
            case 6:
                weights = weights | {it: np.full(stages, np.nan) for it in list(weights)[:1]}
        return Certificate(stages, weights, clusters)

    return wrong


def _judge_network(space, trials):
    """It covers every state that is reached, and the same moves apply there."""
    network = trials.network
    is_goal, applies = trials.runner.applying(_columns(space, network))
    for column, (state, moves) in enumerate(space.moves.items()):
        found = (network.moves[at] for at in np.flatnonzero(applies[:, column]))
        assert {(move.name, *move.arguments) for move in found} == moves.keys()
        assert is_goal[column] == (state in space.goals)


def _judge_policy(space, solution):
    """It is greedy on its own V, by the judge's transitions. Gives what it earns."""
    network, weights = solution.trials.network, solution.weights
    truths = Evaluator(network, list(weights))(_columns(space, network))
    values = dict(zip(space.moves, np.array(list(weights.values())) @ truths, strict=True))
    slack, chosen = 1e-7 * (1 + sum(map(abs, weights.values()))), {}
    for state, moves in space.moves.items():
        move = moves and solution.move(tables_of(space, network.dynamics, state))
        chosen[state] = [(move.name, *move.arguments)] if moves else []
        q = {
            name: reward
            + space.mdp.discount * sum(p * Fraction(values[t]) for t, p in after.items())
            for name, (reward, after) in moves.items()
        }
        if moves and solution.costs.has_every_reward:
            assert q[chosen[state][0]] >= max(q.values()) - slack, "the move is not greedy"
    return space.at_start(space.returns(chosen, min))


def _judge_arrays(domain, instance, seed):
    """Trials as arrays are the episodes that the domain's own dynamics give, which are judged."""
    simulator = Simulator(Experiment(domain, None, instance, {"it": "factored"}, 12, seed))
    for trial in range(5):
        (at_once,) = simulator.trial(trial, of=5)
        assert at_once == approx(simulator._episode("factored", trial)), "another episode"


def _columns(space, network):
    true = [network.true_atoms(tables_of(space, network.dynamics, it)) for it in space.moves]
    assert None not in true, "a state is not covered"
    return columns_of(network, true)
