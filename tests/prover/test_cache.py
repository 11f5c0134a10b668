"""The cache of refutations."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.prover import cache
from foalp_cli.prover import tuning as prover_tuning
from foalp_cli.prover.dialects import Answer, Status
from tests.support import NEVER_DECIDES, TIME_LIMIT, foalp, foalp_in_new_interpreter, script


def solve(**options):
    return foalp_cli.solve("boxworld", basis=2, time_limit=TIME_LIMIT, **options)


def entries():
    return sorted(path for path in Path("cache").rglob("*") if path.is_file())


def result(solution):
    return replace(solution, stats={})


def test_a_second_solve_repeats_no_refutation():
    first, second = solve(), solve()
    assert (first.stats["cache_hits"], second.stats["prover_calls"]) == (0, 0)
    assert second.stats["cache_hits"] == first.stats["prover_calls"] > 0
    assert result(second) == result(first)


def test_no_cache_neither_reads_nor_writes():
    solve(no_cache=True)
    assert entries() == []
    solve()
    assert solve(no_cache=True).stats["cache_hits"] == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda path, other: path.write_bytes(os.urandom(40)),
        lambda path, other: path.write_text(""),
        lambda path, other: path.write_text(path.read_text().replace("claim_0", "")),
        lambda path, other: path.write_text(other),
        lambda path, other: (path.unlink(), path.mkdir()),
    ],
)
def test_a_damaged_entry_is_only_a_miss(damage):
    first, (spare, *paths) = solve(), entries()
    for path in paths:
        damage(path, spare.read_text())
    second = solve()
    assert second.stats["cache_hits"] == 1
    assert result(second) == result(first)


def test_a_cache_that_cannot_be_written_does_no_harm():
    Path("cache").write_text("a file is in the way")
    assert solve().bound == pytest.approx(72.099, abs=0.001)


@pytest.mark.slow
def test_runs_may_share_the_cache():
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: foalp_in_new_interpreter("bound", "boxworld"), range(3)))
    assert [run.stdout for run in runs] == ["0\n"] * 3
    assert json.loads(foalp("solve", "boxworld").stdout)["stats"]["prover_calls"] == 0


def test_one_prover_does_not_speak_for_another(tmp_path):
    solve()
    assert solve(prover_path=script(tmp_path / "lazy", NEVER_DECIDES)).stats["cache_hits"] == 0


def test_verify_never_uses_the_cache():
    solve(no_cache=True).save("it.json")
    assert foalp("verify", "it.json").returncode == 0
    assert entries() == []


def test_the_entries_that_were_used_least_recently_make_room(monkeypatch):
    monkeypatch.setattr(prover_tuning, "MOST_IN_A_FOLDER", 3)
    store = cache.Cache(Path("cache"), "a prover")
    neighbours = (str(n) for n in count() if store._path(str(n)).parent.name == "00")
    *problems, newest = islice(neighbours, 4)
    for age, problem in enumerate(problems):
        store.put(problem, Answer(Status.REFUTED))
        os.utime(store._path(problem), (age, age))
    (foreign := store._path(newest).with_name("notes.txt")).touch()
    os.utime(foreign, (0, 0))
    assert store.get(problems[0])
    store.put(newest, Answer(Status.REFUTED))
    assert [bool(store.get(p)) for p in (*problems, newest)] == [True, False, True, True]
    assert foreign.exists()
