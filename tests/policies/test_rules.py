"""Following a proved policy: in the agent, in a simulation and in a plan."""

import json
import math
import pickle
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

import foalp_cli as api
from foalp_cli.formats.policy.reader import read_policy
from foalp_cli.model import tuning as model_tuning
from foalp_cli.model.policy.setting import covered_starts
from foalp_cli.planner import tuning as planner_tuning
from foalp_cli.system.errors import FalseClaimError, NotCoveredError
from tests.support import PROVING, foalp, proved, text_of

WALKS = """discount 1 sort P static Road(P, P), Wanted(P) fluent At(P), Seen(P)
action walk(a: P, b: P) pre At(a) & (Road(a, b) | Road(b, a)) delete At(a) add At(b)
action look(a: P) pre At(a) add Seen(a)
goal forall a . Wanted(a) -> Seen(a)"""
LOOKS_EVERYWHERE = """travel go by walk count unseen(a) := !Seen(a)
invariant exists a . At(a) invariant forall a, b . can_go(a, b)
rule unseen(a) => look(a) rule unseen(b) => go(a, b)"""


def town(roads, init, vans="v", parcels="p"):
    towns = ", ".join(sorted(set(roads.replace(" ", ""))))
    roads = ", ".join(f"Road({a}, {b})" for a, b in roads.split())
    objects = f"objects {towns}: Town objects {vans}: Van objects {parcels}: Parcel"
    return api.loads(f"instance here {objects} init {roads}, {init}", of=proved("courier"))


def first_move(instance):
    agent = api.agent(proved("courier"), instance)
    return str(agent.act(agent.start))


def test_a_trip_goes_to_the_nearest_errand_of_any_traveller():
    init = "At(v, a), At(w, f), Lies(p, c), For(p, a), Lies(q, e), For(q, a)"
    assert first_move(town("ab bc cd de ef", init, "v, w", "p, q")) == "drive(w, f, e)"


def test_a_trip_is_shortest_in_expected_steps():
    init = "At(v, a), Lies(p, c), For(p, a)"
    assert first_move(town("ac ab bc", init)) == "drive(v, a, c)"
    assert first_move(town("ac ab bc", f"Busy(a, c), {init}")) == "drive(v, a, b)"


@pytest.mark.parametrize("seed", range(6))
def test_routes_agree_with_floyd_and_warshall(seed, monkeypatch):
    random, places = Random(seed), "abcdefgh"
    pairs = [(a, b) for a in places for b in places if a != b and random.random() < 0.22]
    busy = pairs[::3]
    domain = api.loads(re.sub(r" \| \w+\(to, from\)", "", text_of("courier")))  # one-way roads
    init = [f"Road({a}, {b})" for a, b in pairs] + [f"Busy({a}, {b})" for a, b in busy]
    text = (
        f"objects {', '.join(places)}: Town objects v: Van objects p: Parcel init {', '.join(init)}"
    )
    far = {(a, b): 0 if a == b else math.inf for a in places for b in places}
    far |= {pair: 3 if pair in busy else 1 for pair in pairs}
    for via in places:
        far = {(a, b): min(it, far[a, via] + far[via, b]) for (a, b), it in far.items()}
    counts = "count c(v, a, b) := can_t(v, a, b) count d(v, a, b) := !can_t(v, a, b)"
    policy = read_policy(f"travel t by drive {counts} rule t(v, a, b)", domain)
    ((_, setting),) = covered_starts(policy, api.loads(text, of=domain))
    finite = {pair: it for pair, it in far.items() if it < math.inf}
    assert [{row[1:] for row in setting.tuples(it)} for it in policy.counts] == [
        set(finite),
        far.keys() - finite,
    ]
    for (a, b), length in finite.items():
        moves = [objects[1:] for _, _, objects in setting.routes["t"].moves(("v",), a, b)]
        assert sum(3 if it in busy else 1 for it in moves) == length
        assert all(later[0] == earlier[1] for later, earlier in pairwise(moves))
    assert setting.longest_trip == max(finite.values())
    monkeypatch.setattr(model_tuning, "MOST_PLACES_FOR_A_DIAMETER", 0)
    assert setting.longest_trip <= setting.routes["t"].longest_trip() <= 2 * setting.longest_trip


@pytest.mark.parametrize(
    ("name", "instance", "said"),
    [
        ("crates", "objects a, b: Crate init On(a, b), On(b, a)", "`acyclic On`, with the cycle"),
        (
            "beacons",
            "objects a, b: Beacon objects m: Match init Unused(m)",
            "matches = 1, dark = 2",
        ),
        (
            "crates",
            "objects a, b, c: Crate init Wanted(a, b), Wanted(a, c)",
            "`towers`, with x = a",
        ),
    ],
)
def test_an_instance_that_is_not_covered_is_told_why(name, instance, said):
    proved(name).save("it.json")
    Path("it.inst").write_text(instance)
    for command, code in {"bound": 1, "act": 2, "simulate": 2, "plan": 2}.items():
        run = foalp(command, "it.json", "it.inst")
        assert (run.returncode, run.stdout) == (code, "") and said in run.stderr


def test_the_bound_is_the_moves_times_the_longest_trip_and_is_a_gate():
    proved("courier").save("it.json")
    assert foalp("bound", "it.json", "courier-small", "--max", 39).stdout == "39\n"
    assert foalp("bound", "it.json", "courier-small", "--max", 38).returncode == 1
    assert foalp("bound", "it.json").returncode == 2


def test_rules_are_the_default_and_stand_in_for_greedy():
    found = api.simulate(proved("beacons"), "beacons-small", trials=400).policies["rules"]
    assert found.success == 1 and found.steps == pytest.approx(7, abs=0.4)
    greedy = api.simulate(proved("beacons"), "beacons-small", "greedy", trials=400).policies[
        "greedy"
    ]
    assert replace(found, acted_by="rules") == greedy


def test_an_agent_finishes_a_trip_and_starts_anew_after_a_surprise():
    agent = api.agent(proved("courier"), town("ab bc cd", "At(v, b), Lies(p, d), For(p, a)"))
    assert str(agent.act(agent.start)) == str(agent.act(agent.start)) == "drive(v, b, c)"
    on_the_way = agent.start.changed([("At", "v", "c")], [("At", "v", "b")])
    assert str(agent.act(on_the_way)) == "drive(v, c, d)"
    order = [("Lies", "q", "c"), ("For", "q", "a")]
    assert str(agent.act(on_the_way.changed(order, objects={"q": "Parcel"}))) == "load(q, v, c)"
    with pytest.raises(NotCoveredError, match="`findable`, with p = q"):
        agent.act(on_the_way.changed(order[1:], objects={"q": "Parcel"}))
    copy = pickle.loads(pickle.dumps(agent))
    assert str(copy.act(copy.start)) == "drive(v, b, c)"


def line(length):
    places = [f"p{n:03}" for n in range(length)]
    roads = ", ".join(f"Road({a}, {b})" for a, b in pairwise(places))
    return f"objects {', '.join(places)}: P init {roads}, At(p020), Wanted({places[-1]})"


def test_a_plan_drops_what_nothing_needs_and_merges_the_trips():
    solution = api.prove(api.loads(WALKS), LOOKS_EVERYWHERE, **PROVING)
    instance = api.loads(line(60), of=solution)
    followed = api.simulate(solution, instance, trials=2).policies["rules"].steps
    plan = api.plan(solution, instance, plan_file="it.plan")
    assert (plan.lower, plan.acted_by, plan.states) == (-40, "rules", 0) and followed > 100
    assert Path("it.plan").read_text().splitlines()[-2:] == ["(look p059)", "; cost = 40"]
    assert api.simulate(solution, instance, {"it": plan}, trials=1).policies["it"].steps == 40


def test_the_search_improves_on_the_rules_where_the_instance_is_small(monkeypatch):
    searched = api.plan(proved("courier"), "courier-small")
    assert searched.lower == pytest.approx(-13) and searched.acted_by is None
    monkeypatch.setattr(planner_tuning, "MOST_OBJECTS_TO_SEARCH_FROM_RULES", 0)
    plain = api.plan(proved("courier"), "courier-small", dot="it.dot")
    assert (plain.lower, plain.probability_lower, plain.acted_by) == (-39, 1, "rules")
    assert plain.path[-1].outcomes[0].next == "goal" and "drive(" in Path("it.dot").read_text()
    assert api.plan(proved("courier"), "courier-small", min=-20).lower >= -20


def test_a_plan_with_chance_trusts_no_bound_that_does_not_verify(monkeypatch):
    monkeypatch.setattr(planner_tuning, "MOST_OBJECTS_TO_SEARCH_FROM_RULES", 0)
    forged, notes = replace(proved("beacons"), moves_per_count={"dark": 1, "exposed": 0}), []
    assert api.plan(forged, "beacons-small", note=notes.append).lower == pytest.approx(-7)
    assert "not verified" in notes[1]


def test_edited_rules_that_loop_end_a_plan():
    looping = proved("crates").policy.replace("rule Tangled =>", "rule").replace("& !Due(y)", "")
    with pytest.raises(FalseClaimError, match="more moves than their bound"):
        api.plan(replace(proved("crates"), policy=looping), "crates-small")


@pytest.mark.slow
def test_a_large_instance_gets_its_whole_plan():
    crates = [f"c{n}" for n in range(1500)]
    atoms = [f"On({a}, {b}), Wanted({b}, {a})" for a, b in pairwise(crates)]
    Path("it.inst").write_text(f"objects {', '.join(crates)}: Crate init {', '.join(atoms)}")
    proved("crates").save("it.json")
    plan = json.loads(foalp("plan", "it.json", "it.inst", "--format", "json").stdout)
    assert len(plan["path"]) == -plan["lower"] == 2 * 1499
