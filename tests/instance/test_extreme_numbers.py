"""`exact` is right, or refuses and names the limit."""

from pathlib import Path

import pytest

from tests.claims import run
from tests.support import FAULTS, foalp

SWITCH = "fluent On action wait action go add On rCase case[On : 1]"
CHAIN = " ".join(f"action a{n} pre S{n} delete S{n} add S{n + 1}" for n in range(70))
CHAIN += f" fluent {', '.join(f'S{n}' for n in range(71))}"
CHAIN += " action begin pre !Begun add S0, Begun fluent Begun"
TRAP = "fluent Won, In action trap add In action out pre In cost {} add Won goal Won "
TRAP += "action dear pre !In cost 2 add Won action go pre !In cost 1.5 add Won"


def files(text):
    Path("it.fomdp").write_text(text)
    return "it.fomdp", FAULTS / "any.inst"


@pytest.mark.parametrize(
    ("text", "value", "action"),
    [
        (f"discount 0.999999999 {SWITCH}", 1e9, "go"),
        (f"discount 0.9 {SWITCH} action boom cost 1e40", 9, "go"),
        (f"discount 0.9 {SWITCH} rCase 1e12", 1e13, "go"),
        (f"discount 0.5 action wait {CHAIN} rCase case[S70 : 1]", 2.0**-70, "begin"),
        (f"discount 1 {TRAP.format('1e9')}", -1.5, "go"),
        (
            f"discount 1 fluent On action go pCase a: 1e-30 add On pCase b: 0.{'9' * 30} goal On",
            -1e30,
            "go",
        ),
    ],
    ids=range(6),
)
def test_it_is_right(text, value, action):
    _, exact = run("exact", *files(text))
    assert (exact["value"], exact["action"]) == (pytest.approx(value, rel=1e-6, abs=0), action)


def test_a_slow_sure_way_beats_a_quick_gamble():
    _, exact = run("exact", FAULTS / "slow.fomdp", FAULTS / "any.inst")
    assert (exact["probability"], exact["action"]) == (pytest.approx(0.9), "linger")


@pytest.mark.parametrize("nines", [10, 30])
@pytest.mark.parametrize("command", [["exact"], ["plan"], ["act", "--policy", "optimal"]])
def test_a_discount_too_near_1_is_refused(command, nines):
    refused = foalp(*command, *files(f"discount 0.{'9' * nines} {SWITCH}"))
    assert (refused.returncode, refused.stdout) == (2, "") and "0.999999999" in refused.stderr


def test_a_gain_that_rounding_hides_in_a_loop_is_refused():
    slow = (FAULTS / "slow.fomdp").read_text().replace("0.999999999999", "0.999999999999 add Away")
    text = (
        slow.replace("linger pre", "linger pre !Away &")
        + "fluent Away action back cost 0 delete Away"
    )
    refused = foalp("exact", *files(text))
    assert (refused.returncode, refused.stdout) == (2, "") and "to 6 digits" in refused.stderr
