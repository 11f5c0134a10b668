"""What the search must manage within a fixed amount of work."""

import gc
import json
import weakref
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

import foalp_cli as foalp
from foalp_cli.api import tuning as api_tuning
from foalp_cli.formats.sources import Source
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.policies import replanning
from scripts import instances
from tests.support import foalp_in_new_interpreter, solution_of

SPARES = """discount 0.99 sort Place static Road(Place, Place), End(Place)
fluent At(Place), Spare(Place) fluent Flat
action drive(a: Place, b: Place) pre At(a) & Road(a, b) & !Flat
  delete At(a) add At(b) pCase bursts: 0.5 add Flat pCase lasts: 0.5
action change(a: Place) pre At(a) & Spare(a) delete Spare(a) delete Flat
goal exists a . At(a) & End(a) bonus 1"""

TOWERS = """discount 0.99 sort Block static Wanted(Block, Block)
fluent On(Block, Block), Clear(Block), Held(Block), Down(Block) fluent Empty
action unstack(a: Block, b: Block) pre Empty & Clear(a) & On(a, b)
  delete Empty, Clear(a), On(a, b) add Held(a), Clear(b)
action lift(a: Block) pre Empty & Clear(a) & Down(a) delete Empty, Clear(a), Down(a) add Held(a)
action drop(a: Block) pre Held(a) delete Held(a) add Empty, Clear(a), Down(a)
action stack(a: Block, b: Block) pre Held(a) & Clear(b) delete Held(a) add Empty, Clear(a)
  pCase stays: 0.75 add On(a, b) delete Clear(b) pCase falls: 0.25 add Down(a)
goal forall a, b . Wanted(a, b) -> On(a, b) bonus 1"""


def planned(domain, instance, **options):
    return foalp.plan(Source("it.fomdp", domain), Source("it.inst", instance), **options)


def road_with_shortcuts(length):
    """Every place on the long road has a spare, and each shortcut passes one that has none."""
    facts = ["At(p0)", f"End(p{length})"]
    for at in range(length):
        facts += [f"Road(p{at}, p{at + 1})", f"Spare(p{at + 1})"]
        facts += [f"Road(p{at}, s{at}), Road(s{at}, p{min(at + 5, length)})"]
    names = [f"{kind}{at}" for kind in "ps" for at in range(length + 1)]
    return f"objects {', '.join(names)}: Place init {', '.join(facts)}"


def test_spares_that_lie_behind_are_forgotten_and_shortcuts_are_shunned():
    plan = planned(SPARES, road_with_shortcuts(40), max=1e-6, no_lifted=True)
    # A step for each road, and for half of them but the last, one to change the tire.
    assert plan.lower == pytest.approx((0.99 * (1 + 0.99) / 2) ** 39, abs=1e-6)
    assert plan.bound <= 1e-6 and plan.states < 400  # of more than 2⁴⁰


def test_a_tower_is_rebuilt_from_the_bottom_up(monkeypatch):
    monkeypatch.setattr(api_tuning, "USUAL_WORK", 10**9 // 2)
    blocks = [f"b{number}" for number in range(14)]
    facts = ["Empty", "Clear(b0)", "Down(b13)", *(f"On({a}, {b})" for a, b in pairwise(blocks))]
    facts += [f"Wanted({a}, {b})" for a, b in pairwise([*blocks[1:], "b0"])]
    plan = planned(
        TOWERS, f"objects {', '.join(blocks)}: Block init {', '.join(facts)}", no_lifted=True
    )
    # Each of 13 blocks is taken off and put down, and then stacked in 4/3 tries of two steps.
    assert plan.lower >= 0.99 ** (13 * (2 + 8 / 3))


@pytest.mark.parametrize("name", ["parcels", "battery"])
def test_a_reward_that_is_far_off_is_found(name):
    instance = Source("line.inst", getattr(instances, name)(30, 3))
    result = foalp.simulate(name, instance, ["search", "myopic:3"], trials=10, no_lifted=True)
    gain = result.difference("search", "myopic:3")
    assert gain.mean - gain.ci95 > 0


@pytest.mark.slow
def test_an_instance_past_the_limits_of_grounding_is_searched_all_the_same(monkeypatch):
    monkeypatch.setattr(instance_tuning, "MOST_ACTIONS", 5)
    notes = []
    plan = foalp.plan("parcels", "parcels-small.inst", max=0.01, no_lifted=True, note=notes.append)
    assert (plan.lower, plan.upper) == pytest.approx((68.303, 68.303), abs=0.011)
    assert any("more than 5 actions" in note for note in notes)
    line = Source("line.inst", instances.parcels(30, 3))
    assert (
        foalp.simulate("parcels", line, "search", trials=2, no_lifted=True)
        .policies["search"]
        .success
        == 1
    )


def test_a_full_envelope_is_forgotten_and_the_policy_goes_on(monkeypatch):
    monkeypatch.setattr(planner_tuning, "MEMORY", 40_000)
    line = Source("line.inst", instances.parcels(12, 2))
    assert foalp.plan("parcels", line, max=0.01, no_lifted=True).ending == "memory"
    assert (
        foalp.simulate("parcels", line, "search", trials=3, no_lifted=True)
        .policies["search"]
        .success
        == 1
    )


def test_with_no_room_at_all_the_greedy_policy_acts(monkeypatch):
    monkeypatch.setattr(planner_tuning, "MEMORY", 100)
    result = foalp.simulate(
        solution_of("boxworld"), "boxworld-small.inst", ["search", "greedy"], trials=3
    )
    assert result.policies["search"].returns == result.policies["greedy"].returns


def test_objects_that_an_event_brings_are_planned_for():
    def arrival(state, random: Random):
        if "p3" in state.objects("Parcel"):
            return state
        return state.changed(objects={"p3": "Parcel"}, add=[("At", "p3", "d"), ("Dst", "p3", "a")])

    options = {"trials": 2, "events": arrival, "no_lifted": True}
    played = foalp.simulate("parcels", "parcels-small.inst", "search", **options).policies["search"]
    assert played.success == 1 and played.steps >= 13


@pytest.mark.slow
def test_the_kernels_give_the_same_plan_uncompiled_and_in_any_process():
    Path("spares.fomdp").write_text(SPARES)
    Path("road.inst").write_text(road_with_shortcuts(6))
    command = "plan", "spares.fomdp", "road.inst", "--no-lifted", "--format", "json"
    compiled = foalp_in_new_interpreter(*command, PYTHONHASHSEED="1")
    uncompiled = foalp_in_new_interpreter(*command, PYTHONHASHSEED="2", NUMBA_DISABLE_JIT="1")
    assert json.loads(compiled.stdout)["ending"] == "closed"
    assert compiled.stdout == uncompiled.stdout


def test_a_forgotten_envelope_is_freed_at_once(monkeypatch):
    monkeypatch.setattr(planner_tuning, "MEMORY", 40_000)
    graphs, alive, make = [], [], replanning.expander_for

    def watched(*arguments):
        alive.append(sum(graph() is not None for graph in graphs))
        expander = make(*arguments)
        graphs.append(weakref.ref(expander.graph.values))
        return expander

    monkeypatch.setattr(replanning, "expander_for", watched)
    line = Source("line.inst", instances.parcels(12, 2))
    gc.disable()
    try:
        foalp.simulate("parcels", line, "search", trials=3, no_lifted=True)
    finally:
        gc.enable()
    assert len(alive) > 1 and not any(alive)


@pytest.mark.parametrize(("cost", "pain"), [(1, 0), (0, -1)])
def test_where_the_goal_is_lost_the_search_still_shuns_losses(cost, pain):
    domain = f"""discount 0.9 static Done fluent Sore
    action thrash cost {cost} add Sore
    action wait
    rCase pain: case[Sore : {pain}] goal Done bonus 1"""
    sources = Source("it.fomdp", domain), Source("it.inst", "instance it")
    result = foalp.simulate(*sources, "search", trials=1, steps=5, no_lifted=True)
    assert result.policies["search"].returns == (0,)


def test_where_nothing_can_be_earned_the_search_takes_no_idle_move_that_costs():
    domain = "discount 0.5 action fidget cost 1 action rest"
    sources = Source("it.fomdp", domain), Source("it.inst", "instance it")
    result = foalp.simulate(*sources, "search", trials=1, steps=5, no_lifted=True)
    assert result.policies["search"].returns == (0,)
