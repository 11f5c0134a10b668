from pathlib import Path

import pytest

import foalp_cli as foalp

# Three paid steps light the lamp. That just pays if it stays lit, and not if it soon goes out.
ERRAND = """
discount 0.9
fluent One, Two, Lit
action wait
action first cost 5 pre !One & !Two & !Lit add One
action second cost 5 pre One delete One add Two
action third cost 5 pre Two delete Two add Lit
rCase case[Lit : 2]
"""


def mean_return(events):
    Path("errand.fomdp").write_text(ERRAND)
    Path("dark.inst").write_text("init")
    played = foalp.simulate(
        "errand.fomdp", "dark.inst", "search", trials=20, events=events, no_lifted=True
    )
    return played.policies["search"].mean


def test_search_leaves_an_errand_whose_reward_the_events_would_take():
    def draught(state, random):
        return state.changed(delete=[("Lit",)]) if random.random() < 0.3 else state

    assert mean_return(draught) == 0


@pytest.mark.parametrize(
    "events",
    [None, lambda state, random: state, lambda state, random: state.changed(add=[])],
    ids=["none", "idle", "harmless"],
)
def test_events_that_take_nothing_leave_the_plan_optimal(events):
    assert mean_return(events) == pytest.approx(20 * 0.9**3 - 5 * (1 + 0.9 + 0.81), abs=0.001)
