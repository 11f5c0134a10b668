"""The bundled domains that have a discount, under each objective and each method.

Run by `make methods`. Each solution is verified. Its true loss is the most that its greedy
policy loses against the optimum, over the reachable states of the domain's small instance.
"""

import argparse
import time
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np

import foalp_cli as foalp
from foalp_cli.api.loading import domain_of
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.exact.space import StateSpace, explore
from foalp_cli.instance.exact.values import Values, value_iteration, value_of
from foalp_cli.instance.greedy import Greedy
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.logic.tables import Tables
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.solution import verify

TIME_LIMIT = 60
DOMAINS = {
    "boxworld": "boxworld-small",
    "boxworld-rain": "boxworld-rain-small",
    "blocks": "blocks-small",
    "tires": "tires-small",
    "elevator": "elevator-three-floors",
    "elevator-paper": None,  # it has no finite instance
}
OTHERS = ["machines", "delivery", "parcels", "battery"]
"""Their bounds are formulas, or no basis serves them, so only their objectives are compared."""

OBJECTIVES = ["paper", "regions", "reweight", "bound"]
METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    "`--generate 6`": {"generate": 6},
    "`--method sdp`": {"method": "sdp"},
}


def evaluate_policy(space: StateSpace, policy: Callable[[Tables], Move]) -> Values:
    """What a policy truly earns from each state."""
    rows = [
        space.moves.index(policy(state), start, end) if end - start > 1 else start
        for state, start, end in zip(space.states, space.first, space.first[1:], strict=False)
    ]
    return Values(space, value_of(space, np.array(rows)))


def true_loss(solution: foalp.Solution, instance: str) -> float:
    domain = domain_of(solution)
    dynamics = Dynamics(domain)
    space = explore(dynamics, [dynamics.layout.tables(foalp.load(instance, domain).start)])
    greedy = Greedy(dynamics, LiftedValues.of(solution, domain))
    earned = evaluate_policy(space, lambda state: greedy(state, Random()))
    return max(0.0, float((value_iteration(space).values - earned.values).max()))


def solved(name: str, **options: Any) -> tuple[foalp.Solution, str]:
    """With the seconds that it took."""
    started = time.monotonic()
    solution = foalp.solve(name, time_limit=TIME_LIMIT, no_cache=True, **options)
    seconds = f"{time.monotonic() - started:.1f}{'*' * solution.stats['timed_out']}"
    with Prover(ProverSettings(no_cache=True)) as prover:
        verify(solution, prover, Deadline.after(10 * TIME_LIMIT))
    return solution, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("domains", nargs="*", default=[*DOMAINS, *OTHERS])
    names = parser.parse_args().domains
    print(
        "| Domain |", *(f"`{name}` |" for name in OBJECTIVES), "\n|---|" + "--:|" * len(OBJECTIVES)
    )
    for name in names:
        results = (solved(name, objective=objective) for objective in OBJECTIVES)
        print(f"| {name} |", *(f"{it.loss()} |" for it, _ in results), flush=True)

    print("\n| Domain | Method | Bound | Basis | Seconds | True loss |\n|---|---|--:|--:|--:|--:|")
    for name in (name for name in names if name in DOMAINS):
        for method, options in METHODS.items():
            solution, seconds = solved(name, **options)
            size = sum(weight != 0 for key, weight in solution.weights.items() if key != "constant")
            seconds = seconds if options else ""  # `make bench` times the default
            loss = f"{true_loss(solution, small):.2f}" if (small := DOMAINS[name]) else ""
            print(
                f"| {name} | {method} | {solution.loss()} | {size} | {seconds} | {loss} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
