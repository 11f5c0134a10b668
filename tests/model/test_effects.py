import re
from itertools import product

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.logic.structure import Structure
from foalp_cli.system.errors import InputError
from tests import generators
from tests.support import BOXES, exact_weights, load, solution_of, solved, text_of, verified

ACTIONS = """
action load(b: Box, t: Truck)
  pCase loadS: 0.9
    add BoxOn(b, t) when exists c . BoxIn(b, c) & TruckIn(t, c)
    forall c . delete BoxIn(b, c) when TruckIn(t, c)
  pCase loadF: 0.1
action unload(b: Box, t: Truck)
  pCase unloadS: 0.9
    delete BoxOn(b, t)
    forall c . add BoxIn(b, c) when BoxOn(b, t) & TruckIn(t, c)
  pCase unloadF: 0.1
action drive(t: Truck, c: City)
  ADD TruckIn(t, c)
  forall c: City . delete TruckIn(t, c)
action noop
"""
BOXWORLD = re.sub(r"action load.*?(?=define)", ACTIONS, text_of("boxworld"), count=1, flags=re.S)
HEAD = "discount 0.5 sort A const k: A static S fluent P(A), Q define D := Q\n"


def test_boxworld_with_effects_has_the_same_solution():
    with_effects, with_axioms = solved(read_domain(BOXWORLD)), solution_of("boxworld")
    assert "ssa" not in with_effects.source
    assert exact_weights(with_effects) == exact_weights(with_axioms)
    assert (with_effects.bound, with_effects.bound_paper) == (0, with_axioms.bound_paper)
    assert verified(with_effects)


def test_effects_lead_to_the_same_states_as_the_axioms():
    domain, reference = read_domain(BOXWORLD), load("boxworld")
    dynamics = Dynamics(domain)
    for state, action in product(list(generators.all_states(domain, BOXES))[::3], domain.actions):
        for binding in state.bindings(action.parameters, {}):
            move, tables = Move(action.name, tuple(binding.values())), dynamics.layout.tables(state)
            for choice, (_, after) in zip(
                action.choices, dynamics.outcomes(tables, move), strict=True
            ):
                expected = reference.successor(state, (choice.name, move.arguments))
                assert domain.successor(state, (choice.name, move.arguments)) == expected
                assert after == dynamics.layout.tables(expected)


def test_an_add_beats_a_delete_and_conditions_read_the_old_state():
    domain = read_domain(f"{HEAD} action a add Q delete Q, P(k) add P(k) when Q")
    after = domain.successor(Structure({"A": ("k",)}, frozenset([("P", ("k",))])), ("a", ()))
    assert after.facts == {("Q", ())}


@pytest.mark.parametrize("text", [BOXWORLD, text_of("blocks"), text_of("tires")])
def test_effects_read_back_the_same(text):
    assert read_domain(write_domain(read_domain(text))) == read_domain(text)


def test_the_new_keywords_are_still_names():
    text = "discount 0.5 sort add fluent when(add), goal, delete action bonus(add: add) "
    domain = read_domain(text + "pre goal add when(add), goal when delete delete delete")
    assert [effect.adds for effect in domain.actions[0].effects] == [True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("action a add Q, P(k) ssa Q <-> true", "effects or an ssa, not both"),
        ("action a add Q, P(k), S", "`S` is no fluent"),
        ("action a add Q, P(k), D", "`D` is no fluent"),
        ("action a add Q, P(x)", "unknown variable or constant `x`"),
        ("action a add Q, P(k) when do(a)", "only in a successor state axiom"),
        ("action a add Q", "`P` has no ssa and no effects"),
        ("action a forall x . P(x)", "expected `add` or `delete`"),
    ],
)
def test_error(text, words):
    with pytest.raises(InputError, match=words):
        read_domain(HEAD + text)
