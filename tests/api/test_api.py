import signal
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import foalp_cli as foalp
from foalp_cli.formats.fomdp import reader
from foalp_cli.synthesis import stages
from foalp_cli.system import deadline
from tests.support import TIME_LIMIT, linger


def test_every_public_name_is_there():
    assert [getattr(foalp, name).__name__ for name in foalp.__all__] == foalp.__all__
    assert not hasattr(foalp, "experiment")


def test_load_solve_save_and_load_again():
    domain = foalp.load("boxworld.fomdp")
    solution = foalp.solve(domain, basis=1, time_limit=60)
    solution.save("saved.json")
    assert foalp.load("saved.json") == solution
    assert solution.bound == pytest.approx(80.11, abs=0.01)
    assert foalp.load("boxworld-small.inst", solution).name == "small"


@pytest.mark.parametrize(
    ("options", "words"), [({"objectiv": "paper"}, "did you mean"), ({"fomax": "x"}, "not one of")]
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(foalp.FoalpError, match=words):
        foalp.solve("boxworld", **options)


@pytest.mark.parametrize("where", ["main thread", "other thread", "beside the caller's timer"])
@pytest.mark.parametrize(
    "stage", [(reader, "read_domain"), (stages, "prove_context")], ids=["reading", "solving"]
)
def test_the_time_limit_interrupts_work_that_never_looks_at_the_clock(where, stage, monkeypatch):
    monkeypatch.setattr(*stage, linger)
    monkeypatch.setattr(deadline, "_GRACE", 0.1)
    solve = partial(foalp.solve, "boxworld", time_limit=0.3)
    timer = TIME_LIMIT * ("timer" in where)
    signal.setitimer(signal.ITIMER_REAL, timer)
    try:
        with ThreadPoolExecutor(1) as pool, pytest.raises(foalp.FoalpError, match="time ran out"):
            pool.submit(solve).result() if where == "other thread" else solve()
    finally:
        left, _ = signal.setitimer(signal.ITIMER_REAL, 0)
    assert bool(left) == bool(timer)
    time.sleep(0.2)  # a late interruption would land here
