import os
import pickle
import subprocess
import sys
from random import Random

import pytest

import foalp_cli as foalp
from foalp_cli import FoalpError, Move
from foalp_cli.instance import tuning
from foalp_cli.model import tuning as model_tuning
from tests.support import FORMAT_2, LAMP, TIME_LIMIT, solution_of, text_of

LOGISTICS = FORMAT_2 / "logistics.json"
ROADS = """discount 1 sort Town const home: Town fluent At(Town) table Toll(Town)
action go(t: Town) cost Toll(t) forall u . delete At(u) when u != t add At(t) goal At(home)"""


def deliver(agent, state):
    """The program is the world here, and in it no action fails."""
    moves = []
    while (move := agent.act(state)) and len(moves) < 100:
        moves.append(move)
        if move.name == "drive":
            truck, _ = move.arguments
            old = [("TruckIn", *row) for row in state.facts("TruckIn") if row[0] == truck]
            state = state.changed([("TruckIn", *move.arguments)], old)
        else:
            box, truck, city = move.arguments
            on, off = [("BoxOn", box, truck)], [("BoxIn", box, city)]
            state = state.changed(on, off) if move.name == "load" else state.changed(off, on)
    return moves, state


@pytest.mark.parametrize("policy", [None, "lookahead:2", "search", "optimal"])
def test_it_leads_a_program_to_the_goal_and_serves_new_objects(policy):
    agent = foalp.agent(LOGISTICS, "logistics-small.inst", policy)
    moves, end = deliver(agent, agent.start)
    assert moves and agent.act(end) is None and end.facts("BoxIn") == end.facts("Dst")

    city = agent.start.objects("City")[0]
    new = [("BoxIn", "parcel", "nome"), ("Dst", "parcel", city)]
    moves, end = deliver(agent, end.changed(new, objects={"parcel": "Box", "nome": "City"}))
    assert [move.name for move in moves] == ["drive", "load", "drive", "unload"]
    assert end.holds("BoxIn", "parcel", city) and agent.acted_by is None


def test_it_takes_the_text_of_a_state():
    agent = foalp.agent(solution := foalp.load(LOGISTICS), "logistics-small.inst")
    text = "objects b: Box, t: Truck, x, y: City init TruckIn(t, x), BoxOn(b, t), Dst(b, y)"
    assert agent.act(foalp.loads(text, solution)) == Move("drive", ("t", "y"))
    assert agent.act(foalp.loads(str(agent.start), of=solution)) == agent.act(agent.start)


def test_it_names_the_axiom_that_a_state_breaks():
    agent = foalp.agent(solution := foalp.load(LOGISTICS), "logistics-small.inst")
    (truck, _), *_ = agent.start.facts("TruckIn")
    twice = agent.start.changed([("TruckIn", truck, "nome")], objects={"nome": "City"})
    with pytest.raises(FoalpError, match=f"breaks the axiom `(\\w+)`, with .*{truck}") as error:
        agent.act(twice)
    assert f"axiom {str(error.value).split('`')[1]}:" in solution.source
    assert agent.act(agent.start)


def test_it_refuses_what_is_no_state_of_its_problem():
    tolls = "objects far: Town init At(far), Toll(home) = {}"
    domain = foalp.loads(ROADS)
    agent = foalp.agent(domain, foalp.loads(tolls.format(2), domain), "optimal")
    lamp = foalp.loads(LAMP)
    for wrong, words in [
        (foalp.loads(tolls.format(3), domain), "other costs"),
        (foalp.loads(tolls.format(2) + " draw[At(home) : 0.5]", domain), "uncertain"),
        (foalp.agent(lamp, foalp.loads("instance it", lamp), "random").start, "another domain"),
        (foalp.loads("instance it", lamp), "another domain"),
        ("At(far)", "a State or an Instance"),
    ]:
        with pytest.raises(FoalpError, match=words):
            agent.act(wrong)


@pytest.mark.parametrize("policy", ["greedy", "search", "random"])
def test_a_pickled_agent_acts_alike_in_another_process(policy):
    agent = foalp.agent(solution_of("boxworld"), "boxworld-small", policy, note=lambda _: None)
    agent.act(agent.start)
    code = "import pickle, sys; it, state = pickle.load(sys.stdin.buffer); print(it.act(state))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        input=pickle.dumps((agent, agent.start)),
        env=os.environ | {"PYTHONHASHSEED": "7"},
        timeout=TIME_LIMIT,
    )
    assert printed.decode() == f"{agent.act(agent.start)}\n"


def test_it_gives_up_where_the_goal_is_out_of_reach_and_says_who_acted():
    domain = foalp.loads("discount 1 static Open fluent In action enter pre Open add In goal In")
    agent = foalp.agent(domain, foalp.loads("instance it init Open", domain))
    assert (agent.act(agent.start), agent.acted_by) == (Move("enter"), "search")
    assert agent.act(agent.start.changed(delete=[("Open",)])) is None


@pytest.mark.parametrize(
    ("most_rows", "no_lifted", "stand_in"),
    [(10**5, True, "factored"), (1, False, "greedy"), (1, True, "determinised")],
)
def test_among_too_many_events_another_policy_acts_for_search(
    most_rows, no_lifted, stand_in, monkeypatch
):
    monkeypatch.setattr("foalp_cli.planner.tuning.MOST_ROWS", most_rows)
    monkeypatch.setattr(model_tuning, "MOST_UNROLLED_OUTCOMES", 0)
    monkeypatch.setattr(tuning, "MOST_EVENT_OUTCOMES", 1)
    given, said = (FORMAT_2 / "delivery.json", "delivery-small", "search"), []
    played = foalp.simulate(*given, trials=1, steps=3, no_lifted=no_lifted, note=said.append)
    assert played.policies["search"].acted_by == stand_in
    assert sum("too many outcomes" in note for note in said) == 1


def test_a_programs_own_policy_need_not_be_hashable():
    class First:
        __hash__ = None

        def __call__(self, state, random):
            return state.moves()[0]

    played = foalp.simulate("boxworld", "boxworld-small", {"it": First()}, trials=1, steps=2)
    assert played.policies["it"].acted_by is None and len(played.policies["it"].returns) == 1


def test_a_programs_own_policy_is_checked():
    own = foalp.agent(
        "boxworld", "boxworld-small", lambda state, random: random.choice(state.moves())
    )
    assert own.act(own.start) == Random("0/0/policy").choice(own.start.moves())
    with pytest.raises(FoalpError, match="not one of"):
        foalp.agent("boxworld", "boxworld-small", lambda *_: Move("fly")).act(own.start)


def test_loads_reads_what_load_does():
    assert foalp.loads("\ufeff" + text_of("ferry").replace("\n", "\r\n")) == foalp.load("ferry")
    assert foalp.loads(LOGISTICS.read_text()) == foalp.load(LOGISTICS)
    for wrong, words in [
        ("discount x", "<text>:1:10"),
        (b"discount 1", "takes text"),
        ("", "is empty"),
    ]:
        with pytest.raises(FoalpError, match=words):
            foalp.loads(wrong)
