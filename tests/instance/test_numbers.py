"""Whole numbers, through the commands and the API."""

import json
from pathlib import Path

import pytest
from pytest import approx

import foalp_cli
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.planner import tuning
from foalp_cli.system.errors import InputError
from tests.claims import run
from tests.support import CASES, PROVING, foalp, load, text_of

THREE = "objects a, b, c: Item init Popular(a), Popular(b), stock(a) = 1, stock(c) = 6"


def shop(text=THREE):
    return foalp_cli.loads(text, load("stock"))


@pytest.mark.parametrize(
    ("effects", "after"),
    [
        ("n += 2", 5),
        ("n += 9", 6),
        ("n -= 9", -2),
        ("n += 1 n += 1", 5),
        ("n += 9, n -= 8", 4),
        ("n += 1 n := 0", 1),
        ("n := 1 n := 1", 1),
        ("n := 9 n -= 4", 5),
        ("n += 1 n -= 2 when n = 3", 2),
        ("forall x: A . n += 1", 5),
        ("n += 1 event drip(x: A) n -= 2", 0),
    ],
)
@pytest.mark.parametrize("command", ["exact", "plan"])
def test_changes_add_up_after_an_assignment_and_are_then_clipped(effects, after, command):
    Path("it.inst").write_text("objects a, b: A init n = 3")
    Path("it.fomdp").write_text(
        "discount 0.5 sort A fluent n: -2..6, Moved, Paid rCase case[Moved & !Paid : 2 * n]"
        f" action step add Moved add Paid when Moved {effects}"
    )
    found = run(command, "it.fomdp", "it.inst")[1]
    assert found["value" if command == "exact" else "lower"] == approx(after, abs=1e-5)


@pytest.mark.parametrize("command", [["check"], ["exact", "it.inst"], ["plan", "it.inst"]])
def test_two_assignments_in_one_step_are_a_fault_of_the_model(command):
    Path("it.fomdp").write_text("discount 0.5 fluent n: 0..3 rCase -n action a n := 1 n := 2")
    Path("it.inst").write_text("init n = 0")
    done = foalp(command[0], "it.fomdp", *command[1:])
    assert done.returncode == 1 and "`n` to two values" in done.stdout + done.stderr


def test_a_multiple_of_a_wide_number_has_its_value_at_every_level():
    domain = foalp_cli.loads(text_of("stock").replace("0..6", "0..40"))
    dynamics = Dynamics(domain)
    for level in range(41):
        text = f"objects a, b: Item init stock(a) = {level}, stock(b) = 7"
        ((_, state),) = dynamics.starts(foalp_cli.loads(text, domain))
        assert dynamics.reward(state) == approx(0.5 * (1 + (level > 0)) - (level + 7) / 20)


def test_the_exact_value_of_a_shop_is_the_known_one():
    Path("it.inst").write_text(THREE)
    assert run("exact", "stock", "it.inst")[1]["value"] == approx(51.008, abs=5e-4)


@pytest.mark.slow
def test_a_shop_that_no_search_can_list_gets_a_narrow_ceiling(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_TRIALS", 200)
    monkeypatch.setattr(tuning, "WORK_TO_EVALUATE", 10**7)
    monkeypatch.setattr("foalp_cli.api.tuning.USUAL_WORK", 10**7)
    names = [f"i{n}" for n in range(20)]
    facts = [*(f"Popular({it})" for it in names[:4]), *(f"stock({it}) = 3" for it in names[::2])]
    plan = foalp_cli.plan(
        "stock", shop(f"objects {', '.join(names)}: Item init {', '.join(facts)}")
    )
    assert 0.95 * plan.upper <= plan.estimate <= plan.upper + plan.estimate_ci95


def test_a_loop_that_is_almost_never_left_keeps_no_interval_open():
    """Pacing by the dock ends only after some forty slips in a row."""
    plan = foalp_cli.plan("cleaner", "cleaner-small", time_limit=300)
    assert (plan.probability_lower, plan.probability_upper) == approx((0.99, 0.99))
    assert (plan.lower, plan.upper) == approx((-7.37, -7.37))


def test_exact_does_not_round_a_probability_up_to_one():
    Path("it.inst").write_text("objects a, b: Room init In(a), Door(a, b), Dirty(b), charge = 12")
    assert "probability just under 1" in foalp("exact", "cleaner", "it.inst").stdout


def test_a_state_has_values_and_shows_them():
    start = foalp_cli.agent("stock", shop(), policy="random").start
    state = start.changed(objects={"d": "Item"}, values={("stock", "a"): 4, ("stock", "c"): 0})
    assert [state.value("stock", it) for it in "abcd"] == [4, 0, 0, 0]
    assert start.value("stock", "a") == 1
    assert "stock(a) = 4" in str(state) and "≥" not in str(state)


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda it: it.changed(values={("stock", "a"): 7}), "in 0..6, not 7"),
        (lambda it: it.changed(values={("stock", "a"): 1.5}), "not 1.5"),
        (lambda it: it.changed(values={"stock": 1}), "takes objects of"),
        (lambda it: it.changed(add=[("stock", "a")]), "is a whole number"),
        (lambda it: it.holds("stock", "a"), "use `value`"),
        (lambda it: it.value("stok", "a"), "did you mean `stock`"),
    ],
)
def test_a_state_refuses_what_is_no_value(use, words):
    with pytest.raises(InputError, match=words):
        use(foalp_cli.agent("stock", shop(), policy="random").start)


@pytest.mark.parametrize(
    "command", [["plan"], ["simulate", "--trace", "--policy", "optimal", "--trials", 1]]
)
def test_output_shows_values(command):
    shown = foalp(command[0], "stock", "stock-small", *command[1:]).stdout
    assert "stock(nails) = 4" in shown and "≥" not in shown


def test_a_bound_for_each_item_is_proved_and_reported():
    solution = foalp_cli.solve(foalp_cli.loads(text_of("stock").replace("..6", "..2")), **PROVING)
    solution.save("it.json")
    assert solution.format == 3 and solution.bound_per_object["Item"] > 0
    run("verify", "it.json", "--prover", "e")
    assert foalp("report", "it.json", "-o", "it.html").returncode == 0
    page = Path("it.html").read_text(encoding="utf-8")
    assert "stock(" in page and ", ≥" not in page


def test_a_stored_solution_with_numbers_still_verifies():
    file = CASES / "stock-format-3.json"
    assert json.loads(file.read_text(encoding="utf-8"))["format"] == 3
    run("verify", file, "--prover", "e")
