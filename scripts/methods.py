"""The bundled domains that a basis can serve, under every way to solve it.

Run by `make methods`. Each solution is verified. Its true loss is the most that its greedy
policy loses against the optimum, over the reachable states of the domain's small instance.
"""

import argparse
import time
from random import Random
from typing import Any

import foalp_cli as foalp
from foalp_cli.api import domain_of
from foalp_cli.formats.solution.certificate import read_weights
from foalp_cli.ground.dynamics import Dynamics
from foalp_cli.ground.exact import evaluate_policy, value_iteration
from foalp_cli.ground.greedy import Greedy
from foalp_cli.ground.space import explore
from foalp_cli.proof.verify import verify
from foalp_cli.reasoning.prover import Prover
from foalp_cli.reasoning.settings import ProverSettings
from foalp_cli.system.deadline import Deadline

TIME_LIMIT = 60
DOMAINS = {
    "boxworld": "boxworld-small",
    "boxworld-rain": "boxworld-rain-small",
    "blocks": "blocks-small",
    "tires": "tires-small",
    "elevator": "elevator-three-floors",
    "elevator-paper": None,  # it has no finite instance
}
METHODS: dict[str, dict[str, Any]] = {
    "default": {},
    "`--objective paper`": {"objective": "paper"},
    "`--objective regions`": {"objective": "regions"},
    "`--objective reweight`": {"objective": "reweight"},
    "`--generate 6`": {"generate": 6},
    "`--method sdp`": {"method": "sdp"},
}


def true_loss(solution: foalp.Solution, instance: str) -> float:
    domain = domain_of(solution)
    dynamics = Dynamics(domain)
    space = explore(dynamics, [dynamics.layout.tables(foalp.load(instance, domain).start)])
    greedy = Greedy(dynamics, domain.basis, read_weights(solution, domain))
    earned = evaluate_policy(space, lambda state: greedy(state, Random()))
    return max(0.0, float((value_iteration(space).values - earned.values).max()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("domains", nargs="*", default=list(DOMAINS))
    print("| Domain | Method | Bound | Basis | Seconds | True loss |\n|---|---|--:|--:|--:|--:|")
    for name in parser.parse_args().domains:
        for method, options in METHODS.items():
            started = time.monotonic()
            solution = foalp.solve(name, time_limit=TIME_LIMIT, no_cache=True, **options)
            seconds = f"{time.monotonic() - started:.1f}{'*' * solution.stats['timed_out']}"
            with Prover(ProverSettings(no_cache=True)) as prover:
                verify(solution, prover, Deadline.after(10 * TIME_LIMIT))
            size = sum(weight != 0 for key, weight in solution.weights.items() if key != "constant")
            loss = f"{true_loss(solution, small):.2f}" if (small := DOMAINS[name]) else ""
            print(
                f"| {name} | {method} | {solution.bound} | {size} | {seconds} | {loss} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
