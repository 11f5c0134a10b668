import json
import re
from pathlib import Path

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.counting import count_states, state_space
from foalp_cli.instance.exact.space import explore
from foalp_cli.instance.exact.values import value_iteration
from foalp_cli.model.per_object.unrolling import with_single_draws
from foalp_cli.synthesis.lp.ground_program import ground_alp
from foalp_cli.system.deadline import NEVER
from foalp_cli.system.errors import FalseClaimError, InputError
from tests.support import RING, ROOT, SMALL, foalp, load, space_of


@pytest.mark.parametrize(
    ("domain", "instance", "states", "value", "action"),
    [
        ("boxworld", "boxworld-small", 48, 64.176, "drive(t1, rome)"),
        ("elevator", "elevator-three-floors", 33, 165.030, "up(e1)"),
    ],
)
def test_known_answers(domain, instance, states, value, action):
    run = foalp("exact", domain, ROOT / "domains" / f"{instance}.inst", "--format", "json")
    answer = json.loads(run.stdout)
    assert (answer["states"], answer["action"]) == (states, action)
    assert answer["value"] == pytest.approx(value, abs=0.001)


@pytest.mark.parametrize(("count", "is_exact"), [(5, True), (1, False)])
def test_the_ground_program_is_above_the_optimum_and_meets_it_with_a_full_basis(count, is_exact):
    dynamics, space, _ = space_of(load("boxworld").with_first_basis(count), SMALL)
    excess = ground_alp(space, dynamics)[0].values - value_iteration(space).values
    assert excess.min() > -1e-6
    assert (excess.max() < 1e-6) == is_exact


@pytest.mark.parametrize(("discount", "value"), [("0.5", 2 / 3), ("0", 0), ("0.999999", 499999.75)])
def test_functions_and_extreme_discounts(discount, value):
    domain = read_domain(RING.replace("0.5", discount))
    _, space, start = space_of(
        domain, "objects a, b: Cell init next(a) = b, next(b) = a, At(a), Home(b)"
    )
    assert value_iteration(space).value(start) == pytest.approx(value)


@pytest.mark.parametrize(
    ("clauses", "words"),
    [("pre !On", "no action applies"), ("pCase one: 0.5 pCase two: 0.4", "no distribution")],
)
def test_a_false_model_has_no_value(clauses, words):
    domain = read_domain(f"discount 0.9 fluent On action flip {clauses} ssa On <-> !On")
    with pytest.raises(FalseClaimError, match=words):
        space_of(domain, "init")


def test_too_many_states_are_refused():
    domain = load("boxworld")
    dynamics = Dynamics(domain)
    start = dynamics.layout.tables(read_instance(SMALL, domain).start)
    assert len(explore(dynamics, [start], 48).states) == 48
    with pytest.raises(InputError, match="limit of 47 ground states"):
        explore(dynamics, [start], 47)


@pytest.mark.parametrize(
    "instance", sorted((ROOT / "domains").glob("*.inst")), ids=lambda path: path.stem
)
def test_the_quick_count_finds_just_the_states_that_are_listed(instance):
    text = instance.read_text()
    dynamics, space, start = space_of(
        load(re.sub("-(small|four|three-floors)", "", instance.stem)), text
    )
    assert count_states(dynamics, [start], 10**6, NEVER) == len(space.states)


def test_a_large_instance_is_refused_before_it_is_listed(monkeypatch):
    domain, boxes = load("boxworld"), [f"b{n}" for n in range(12)]
    facts = ", ".join(f"BoxIn({box}, rome)" for box in boxes)
    text = f"objects {', '.join(boxes)}: Box, t: Truck, rome: City init TruckIn(t, rome), {facts}"
    dynamics, expanded = Dynamics(domain), []
    start = dynamics.layout.tables(read_instance(text, domain).start)
    monkeypatch.setattr(dynamics, "reward", lambda state: expanded.append(state) or 0)
    with pytest.raises(InputError, match="limit of 100,000 ground states; `foalp plan`"):
        state_space(dynamics, [start])
    assert len(expanded) < 2000


def test_states_are_counted_though_the_joint_outcomes_are_many():
    boxes = [f"b{n}" for n in range(8)]
    facts = ", ".join(f"Waits({box}, here), For({box}, there)" for box in boxes)
    text = f"objects van: Van, here, there: Town, {', '.join(boxes)}: Box init At(van, here), "
    domain = load("delivery")
    dynamics = Dynamics(domain)
    start = dynamics.layout.tables(read_instance(text + facts, domain).start)
    # Each box waits, rides or is delivered, and the van is in either town.
    assert count_states(dynamics, [start], 10**6, NEVER) == 2 * 3**8


@pytest.mark.parametrize(
    ("red", "black", "states"),
    [("0.4", "0.4", 2 + 14), ("0.5", "0.5", 2 + 7), ("case[Top(c) : 0.4]", "0.4", 2 + 8)],
)
def test_single_draws_lead_only_to_states_that_the_events_can(red, black, states):
    domain = read_domain(
        "discount 0.9 sort Card static Top(Card) fluent Dealt, Red(Card), Black(Card)\n"
        "action deal add Dealt event draw(c: Card) pre !Dealt\n"
        f"pCase red: {red} add Red(c) pCase black: {black} add Black(c)"
    )
    cards = [f"c{n}" for n in range(7)]
    text = f"objects {', '.join(cards)}: Card init Top(c0)"
    single = with_single_draws(domain, dict.fromkeys(domain.signature.sorts, cards))
    reached = space_of(single, text)[1].states.keys()
    assert reached <= space_of(domain, text)[1].states.keys()
    assert len(reached) == states


@pytest.mark.parametrize("count", [14, 30])
def test_too_many_outcomes_far_from_the_start_are_found_before_the_listing(count, monkeypatch):
    domain, machines = load("machines"), ", ".join(f"m{n}" for n in range(count))
    dynamics = Dynamics(domain)
    start = dynamics.layout.tables(read_instance(f"objects {machines}: Machine init", domain).start)
    monkeypatch.setattr(dynamics, "reward", lambda _: pytest.fail("a state was listed"))
    with pytest.raises(InputError, match=r"4,096 joint outcomes.*`plan`"):
        state_space(dynamics, [start])


@pytest.mark.slow
def test_many_outcomes_at_the_start_alone_are_accepted():
    domain = read_domain(
        "discount 0.9 sort Card, Seat fluent Dealt, Held(Card) action deal(s: Seat) add Dealt\n"
        "event draw(c: Card) pre !Dealt pCase drawn: 0.5 add Held(c)"
    )
    cards, seats = (", ".join(f"{x}{n}" for n in range(k)) for x, k in (("c", 12), ("s", 20)))
    _, space, _ = space_of(domain, f"objects {cards}: Card, {seats}: Seat init")
    assert len(space.states) == 1 + 2**12


def test_many_draws_of_which_few_change_anything_are_accepted():
    text = "objects van: Van, here, there: Town, " + ", ".join(f"b{n}" for n in range(20))
    text += ": Box init At(van, here), Waits(b0, here), For(b0, there)"
    assert len(space_of(load("delivery"), text)[1].states) == 6


def test_a_users_names_are_never_code():
    Path("odd.fomdp").write_text(
        "discount 0.5 sort s const None, v0: s fluent seen(s) action yield(f0: s)\n"
        "ssa seen(s) <-> do(yield(s)) rCase case[seen(None) & !seen(v0) : 1]"
    )
    assert "yield(None)" in foalp("exact", "odd.fomdp", "-", stdin="init").stdout
