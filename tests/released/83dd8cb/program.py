"""A user's program, written against the public API of this release."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import foalp_cli as foalp

HERE = Path(__file__).parent
PPDDL = HERE.parent.parent / "ppddl"

domain = foalp.load("boxworld.fomdp")
instance = foalp.load("boxworld-small.inst", domain)
print(isinstance(domain, foalp.Domain), domain.name)
print(isinstance(instance, foalp.Instance), instance.name)

solution = foalp.solve(
    domain,
    basis=5,
    objective="paper",
    method="alp",
    fomax="search",
    no_models=False,
    no_decompose=True,
    prover="e",
    prover_timeout=5,
    time_limit=300,
    jobs=1,
    no_cache=True,
    emit_lp="last.lp",
    emit_tptp="problems",
)
solution.save("saved.json")
print(isinstance(solution, foalp.Solution), foalp.load("saved.json") == solution)
print(solution.domain, solution.discount, solution.bound, solution.bound_paper, solution.assumed)
print(solution.objective_name, round(solution.objective, 3), solution.notes, solution.goals)
print({name: round(weight, 3) for name, weight in solution.weights.items()})
print(solution.stats["undecided"], solution.certificate["discount"], solution.worst_states)
print(sorted(solution.history[0]), solution.source.splitlines()[0])
print(foalp.solve("boxworld", basis=0, generate=6, target_bound=0.01, time_limit=300).bound)


def first_move(state: foalp.State, random) -> foalp.Move:
    if state.holds("TruckIn", "t1", "paris") and not state.facts("BoxOn"):
        return foalp.Move("drive", ("t1", "rome"))
    return min(state.moves(), key=lambda move: (move.name, move.arguments))


def arrivals(state, random):
    if random.random() < 0.8:
        return state.changed(delete=[("BoxIn", "b2", "rome")])
    box = f"new{len(state.objects('Box'))}"
    return state.changed(objects={box: "Box"}, add=[("BoxIn", box, "rome")])


with ThreadPoolExecutor(2) as executor:
    result = foalp.simulate(
        foalp.load(HERE / "alp.json"),
        instance,
        {"greedy": "greedy", "deep": "lookahead:2", "mine": first_move},
        trials=6,
        steps=15,
        seed=3,
        events=arrivals,
        executor=executor,
    )
print(isinstance(result, foalp.Simulation), result.trials, result.steps, result.seed)
for name, played in result.policies.items():
    figures = [round(each, 3) for each in (played.mean, played.stdev, played.ci95)]
    print(name, isinstance(played, foalp.Performance), figures, len(played.returns))
    print(played.expanded is None, played.success, played.steps)
difference = result.difference("greedy", "mine")
print(isinstance(difference, foalp.Estimate), round(difference.mean, 3))
print(foalp.Estimate.of([1, 2, 3]).stdev)

ferry = foalp.load(PPDDL / "ferry.pddl", problems=[PPDDL / "ferry-problems.pddl"], discount=0.9)
for subject in (ferry, HERE / "decomposed.json"):
    result = foalp.simulate(subject, PPDDL / "ferry-problems.pddl", ["greedy", "optimal"], trials=5)
    print([(round(each.mean, 3), each.success, each.steps) for each in result.policies.values()])

try:
    foalp.load("no-such-file.fomdp")
except foalp.FoalpError as error:
    print(error.exit_code)
