"""A user's program, written against what this release added to the public API."""

from pathlib import Path

import foalp_cli as foalp

HERE = Path(__file__).parent
CASES = HERE.parent.parent / "cases" / "pddl"

seen, notes = [], []
plan = foalp.plan(
    "parcels.fomdp",
    "parcels-small.inst",
    max=1e-9,
    dot="plan.dot",
    no_lifted=True,
    watch=seen.append,
    note=notes.append,
    time_limit=300,
)
print(
    isinstance(plan, foalp.Plan), all(isinstance(each, foalp.Plan) for each in seen), len(seen) > 0
)
print(plan.action, round(plan.lower, 4), round(plan.upper, 4), plan.bound < 1e-6, plan.states > 0)
print(plan.ending, plan.probability_lower, Path("plan.dot").read_text().splitlines()[0])
policies = {"plan": plan, "search": "search"}
played = foalp.simulate("parcels", "parcels-small.inst", policies, trials=5, no_lifted=True)
print([(round(each.mean, 3), each.success) for each in played.policies.values()])

logistics = foalp.load(HERE / "logistics.json")
print(logistics.format, logistics.ratio, logistics.bound, logistics.bound_fixed)
plan = foalp.plan(logistics, foalp.load("logistics-small.inst", logistics))
print(round(plan.lower, 6), round(plan.upper, 6), plan.probability_lower, plan.probability_upper)

delivery = foalp.load(HERE / "delivery.json")
print(delivery.format, delivery.bound, delivery.bound_fixed, delivery.bound_per_object)
print(delivery.bound_for(foalp.load("delivery-small.inst", delivery)), delivery.ratio)


def opener(state, random):
    """It uses the names of the translation."""
    if state.holds("has_key", "key_1"):
        return foalp.Move("Do_", ("front_door", "key_1"))
    return foalp.Move("get_key" if state.facts("seen") else "get_X2d_key", ("key_1",))


keys = foalp.load(CASES / "keys.pddl", discount=1)
for subject in (keys, HERE / "keys.json"):
    plan = foalp.plan(subject, CASES / "keys.pddl")
    print(plan.action, plan.action == foalp.Move("get_X2d_key", ("key_1",)), round(plan.lower))
    policies = {"mine": opener, "quits": lambda state, random: foalp.Move("(end)")}
    played = foalp.simulate(subject, CASES / "keys.pddl", policies, trials=2)
    print([(each.mean, each.success) for each in played.policies.values()])
