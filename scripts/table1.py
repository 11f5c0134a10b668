"""The paper's Table 1, run again on foalp's public API. Run by `make table1`.

The protocol: one car, in the lobby; two passengers at the start; max(0, round(N(0.1, 0.35)))
arrivals after each step; distinct, uniform origin and destination; VIP and attended each with
probability 1/4; no group or one of two groups, with equal odds; 100 trials of 50 steps; γ = 0.9.
Every policy meets the same passengers and the same sticking doors in a trial.

As a control, `search` and the lookahead also play each trial with no arrivals.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from random import Random

from elevator_heuristics import Heuristic
from plots import interval_chart

import foalp_cli as foalp

FLOORS = (5, 10, 15)
STEPS = 50
DEPTH = 12
TIME_LIMIT = 120

LOOKAHEAD, BLIND = f"Lookahead {DEPTH}, with V", f"Lookahead {DEPTH}, with the reward"
HEURISTICS = {
    f"{{{','.join(letters)}}}": letters for letters in ("", "A", "V", "VA", "G", "AG", "VG", "VAG")
}
GREEDY = {f"Greedy, {count} basis": count for count in range(1, 7)}
OWN_BASES = {
    "Greedy, distance basis": "elevator-near.fomdp",
    "Greedy, step basis": "elevator-steps.fomdp",
}
SEARCH = "Search"
CONTROLS = {f"{SEARCH}, no arrivals": "search", f"{LOOKAHEAD}, no arrivals": f"lookahead:{DEPTH}"}
ROWS = [*HEURISTICS, "Myopic 1", "Myopic 2", *GREEDY, *OWN_BASES, LOOKAHEAD, BLIND, SEARCH]

# The paper's means for 5, 10 and 15 floors, and its bound. It lists equal policies together.
PAPER = {
    name: figures
    for names, figures in (
        (["{}", "{A}"], "116, 106, 105"),
        (["{V}", "{V,A}"], "115, 108, 107"),
        (["{G}", "{A,G}"], "125, 119, 114"),
        (["{V,G}", "{V,A,G}"], "119, 114, 115"),
        (["Myopic 1"], "118, 119, 120"),
        (["Myopic 2"], "123, 122, 120"),
        (list(GREEDY)[:2], "133, 114, 112; 177"),
        (list(GREEDY)[2:4], "148, 129, 117; 159"),
        (list(GREEDY)[4:5], "147, 126, 120; 146"),
        (list(GREEDY)[5:], "154, 130, 125; 92"),
    )
    for name in names
}


@dataclass(frozen=True)
class Building:
    floors: int

    @property
    def names(self) -> list[str]:
        return [f"f{number}" for number in range(1, self.floors + 1)]

    def passenger(self, name: str, random: Random) -> list[tuple[str, ...]]:
        origin, destination = random.sample(self.names, 2)
        facts: list[tuple[str, ...]] = [("PAt", name, origin), ("Dst", name, destination)]
        facts += [(trait, name) for trait in ("VIP", "Attended") if random.random() < 1 / 4]
        group = random.choice([None, "red", "blue"])
        return facts + ([("Group", name, group)] if group else [])

    def start(self, random: Random) -> str:
        names = self.names
        facts = [("Lobby", names[0]), ("EAt", "e1", names[0]), ("GoingUp", "e1")]
        facts += [("Next", *pair) for pair in pairwise(names)]
        facts += [("Above", high, low) for at, high in enumerate(names) for low in names[:at]]
        facts += [*self.passenger("p1", random), *self.passenger("p2", random)]
        objects = f"e1: Elevator, p1, p2: Person, red, blue: Team, {', '.join(names)}: Floor"
        atoms = ", ".join(f"{relation}({', '.join(row)})" for relation, *row in facts)
        return f"objects {objects}\ninit {atoms}\n"

    def arrivals(self, state: foalp.State, random: Random) -> foalp.State:
        for _ in range(max(0, round(random.gauss(0.1, 0.35)))):
            name = f"p{len(state.objects('Person')) + 1}"
            state = state.changed(add=self.passenger(name, random), objects={name: "Person"})
        return state


def trial(
    building: Building, number: int, solutions: Mapping[str, foalp.Solution]
) -> dict[str, foalp.Performance]:
    """Each trial has its own two passengers, so it is its own instance."""
    six_basis = solutions[list(GREEDY)[-1]]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "building.inst").write_text(building.start(Random(number)))
        instance = foalp.load(path, six_basis)
    baselines = {name: Heuristic(constraints) for name, constraints in HEURISTICS.items()}
    searches = {"Myopic 1": "myopic:1", "Myopic 2": "myopic:2"}
    searches |= {LOOKAHEAD: f"lookahead:{DEPTH}", BLIND: f"myopic:{DEPTH}", SEARCH: "search"}
    runs: list[tuple[foalp.Solution, Mapping[str, str | Heuristic]]] = [
        (six_basis, {**baselines, **searches}),
        (six_basis, CONTROLS),
        *((solution, {name: "greedy"}) for name, solution in solutions.items()),
    ]
    results: dict[str, foalp.Performance] = {}
    for solution, policies in runs:
        results |= foalp.simulate(
            solution,
            instance,
            policies,
            trials=1,
            steps=STEPS,
            seed=number,
            events=None if policies is CONTROLS else building.arrivals,
        ).policies
    return results


def report(
    trials: Mapping[int, list[dict[str, foalp.Performance]]], bounds: Mapping[str, float | None]
) -> Iterator[str]:
    def minus(floors: int, name: str, other: str | None = None) -> foalp.Estimate:
        rows = trials[floors]
        return foalp.Estimate.of(
            [row[name].mean - (row[other].mean if other else 0) for row in rows]
        )

    def cell(estimate: foalp.Estimate) -> str:
        return f"{estimate.mean:z.1f} ± {estimate.ci95 or 0:.1f}"

    def line(*cells: str) -> str:
        return f"| {' | '.join(cells)} |"

    buildings = [f"{floors} floors" for floors in FLOORS]
    yield line("Policy", *buildings, "Bound", "The paper")
    yield "|---|--:|--:|--:|--:|---|"
    for name in ROWS:
        bound = f"{bounds[name]}" if name in bounds else ""
        yield line(
            name, *(cell(minus(floors, name)) for floors in FLOORS), bound, PAPER.get(name, "")
        )

    best = {floors: max(HEURISTICS, key=lambda name: minus(floors, name).mean) for floors in FLOORS}
    yield "\n" + line("Paired difference", *buildings)
    yield "|---|--:|--:|--:|"
    yield line("The best heuristic", *best.values())
    for name in (list(GREEDY)[-1], *OWN_BASES, LOOKAHEAD, SEARCH):
        yield line(
            f"{name}, minus it", *(cell(minus(floors, name, best[floors])) for floors in FLOORS)
        )
    pairs = {
        "V minus the reward, at the leaves": (LOOKAHEAD, BLIND),
        "Search minus the lookahead": (SEARCH, LOOKAHEAD),
        "The same with no arrivals": tuple(CONTROLS),
    }
    for name, pair in pairs.items():
        yield line(name, *(cell(minus(floors, *pair)) for floors in FLOORS))

    yield "\n" + line("States expanded in an episode", *buildings)
    yield "|---|--:|--:|--:|"
    for name in (LOOKAHEAD, BLIND):
        means = (
            statistics.fmean(row[name].expanded or 0 for row in trials[floors]) for floors in FLOORS
        )
        yield line(name, *(f"{mean:,.0f}" for mean in means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--chart", type=Path, help="where to draw the means")
    options, started = parser.parse_args(), time.monotonic()
    solutions = {
        name: foalp.solve("elevator.fomdp", basis=count, time_limit=TIME_LIMIT)
        for name, count in GREEDY.items()
    }
    for name, domain in OWN_BASES.items():
        solutions[name] = foalp.solve(domain, objective="regions", time_limit=TIME_LIMIT)
    with ProcessPoolExecutor() as pool:
        futures = {
            floors: [
                pool.submit(trial, Building(floors), n, solutions) for n in range(options.trials)
            ]
            for floors in FLOORS
        }
        trials = {floors: [future.result() for future in futures[floors]] for floors in FLOORS}
    bounds = {name: solution.bound for name, solution in solutions.items()}
    print("\n".join(report(trials, bounds)))
    print(f"\n{options.trials} trials, {time.monotonic() - started:.0f} s")
    if options.chart:
        panels = {
            f"{floors} floors": {
                name: foalp.Estimate.of([row[name].mean for row in trials[floors]]) for name in ROWS
            }
            for floors in FLOORS
        }
        interval_chart(panels, "Mean discounted return, with its 95% interval", options.chart)


if __name__ == "__main__":
    main()
