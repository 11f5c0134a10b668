"""`foalp bench` as a whole."""

import csv
import json
import os
import signal
import time
from pathlib import Path

import pytest

from tests.bench.cases import ROADS, road, solves, start_with_the_stand_in, with_the_stand_in, write
from tests.support import TIME_LIMIT, foalp, is_running


def column(run, key):
    return [row[key] for row in json.loads(run.stdout)["rows"]]


def texts_run():
    texts = Path("ran").read_text().splitlines()
    Path("ran").write_text("")
    return texts


def wait_until(holds):
    end = time.monotonic() + TIME_LIMIT / 2
    while not holds():
        assert time.monotonic() < end
        time.sleep(0.02)


def test_a_plan_is_found_scored_and_kept():
    write({"a/domain.pddl": ROADS, "a/p.pddl": road(4), "best.json": '{"a/p.pddl": 3}'})
    write({"random.py": "raise SystemExit('a file of the user was imported')"})
    options = "--best", "best.json", "--plans", "kept", "-o", "rows.json", "--no-lifted"
    run = foalp("bench", "a/domain.pddl", "a", *options, "--time-limit", TIME_LIMIT)
    cells = run.stdout.splitlines()[1].split()
    assert cells[:6] + cells[8:] == ["a/p.pddl", "solved", "4", "-4", "to", "-4", "3", "0.750"]
    assert "1 solved. Quality 0.75 of 1." in run.stdout
    assert Path("kept/p.plan").read_text().lower().startswith("(drive p0 p1)\n(drive p1 p2)\n")
    (row,) = json.loads(Path("rows.json").read_text())["rows"]
    assert row["seconds"] > 0 and row["megabytes"] > 10


def test_no_failure_loses_another_row():
    hog, dies = "held = b'x' * (200 << 20); hang()", "os.kill(os.getpid(), 9)"
    simulates = "say(outcome='simulated', trials=2, success=.5, success_low=0, success_high=1)"
    texts = [hog, dies, "a\0bcd", f"{simulates}; {hog}", f"print('noise'); {solves(2)}"]
    write({f"a/p{n}.inst": text for n, text in enumerate(texts)})
    write({"best.json": json.dumps({f"p{n}.inst": 1 for n in range(1, 5)})})
    options = "--memory-limit", 100, "--jobs", 3, "--best", "best.json"
    run = with_the_stand_in("a", *options, "--format", "json")
    assert run.returncode == 0
    assert column(run, "outcome") == ["memory", "crash", "bad input", "simulated", "solved"]
    assert column(run, "quality") == [None, 0, 0, None, 0.5]
    assert column(run, "detail")[3] == "no interval is proved (memory)"
    assert json.loads(run.stdout)["summary"]["success"] == 1.5 / 5
    assert "no length for a/p0.inst" in run.stderr


def test_a_timeout_leaves_no_old_plan():
    write({"p.inst": "hang()", "kept/p.plan": "(old)\n"})
    run = with_the_stand_in("p.inst", "--time-limit", 0.2, "--plans", "kept", "--format", "json")
    assert column(run, "outcome") == ["timeout"]
    assert not Path("kept/p.plan").exists()


def test_only_what_has_changed_or_crashed_runs_again():
    write({"a/1.inst": solves(1), "a/2.inst": solves(2), "a/3.inst": "1 / 0"})
    with_the_stand_in("a")
    texts_run()
    write({"a/2.inst": solves(5)})
    run = with_the_stand_in("a", "--resume", "--plans", "kept", "--format", "json")
    assert (texts_run(), column(run, "steps")) == ([solves(5), "1 / 0"], [1, 5, None])
    assert Path("kept/1.plan").read_text() == "(go)\n"
    for options in (["--resume", "--memory-limit", 999], ["--resume", "--seed", 1], []):
        with_the_stand_in("a/1.inst", *options)
        assert texts_run() == [solves(1)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_loses_no_result_and_leaves_no_process(number):
    write({"a/1.inst": solves(1), "a/2.inst": "hang()", "pids": ""})
    with start_with_the_stand_in("a", "-o", "rows.json", "--time-limit", TIME_LIMIT) as fork:
        wait_until(Path("pids").read_text)
        os.kill(fork.process.pid, number)
        run = fork.finish(TIME_LIMIT)
    wait_until(lambda: not is_running(Path("pids").read_text().strip()))
    if number == signal.SIGINT:
        written = json.loads(Path("rows.json").read_text())
        assert (run.returncode, written["complete"], len(written["rows"])) == (130, False, 1)
        assert "a/1.inst" in run.stdout and "--resume" in run.stderr
    again = with_the_stand_in("a/1.inst", "--resume", "--time-limit", TIME_LIMIT)
    assert "(resumed)" in again.stderr


def test_a_users_text_stays_text_in_csv():
    write({'=1+1,"[red]\x1b.inst': "say(outcome='bad input', upper=-2, detail='@a\\nb')"})
    run = with_the_stand_in(".", "--format", "csv", "-o", "rows.csv")
    (row,) = csv.DictReader(run.stdout.splitlines())
    assert row["problem"] == "'=1+1,\"[red]\ufffd.inst"
    assert (row["upper"], row["detail"]) == ("-2", "'@a b")
    assert Path("rows.csv").read_text(encoding="utf-8") == run.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("broken.pddl p.pddl", "broken.pddl:1"),
        ("d.pddl q.pddl", "there is no file q.pddl"),
        ("d.pddl empty", "has no problem"),
        ("d.pddl p.pddl --best p.pddl", "not JSON"),
        ("d.pddl p.pddl --best best.json -o best.json", "overwrite an input"),
        ("d.pddl p.pddl -o rows.txt", ".csv or .json"),
        ("d.pddl p.pddl --policy best", "no policy"),
        ("d.pddl p.pddl --trials 0 --no-interval", "simulates nothing"),
    ],
)
def test_a_mistake_in_the_command_is_found_before_any_work(arguments, message):
    write({"d.pddl": ROADS, "broken.pddl": "(define", "p.pddl": road(1), "best.json": "{}"})
    Path("empty").mkdir()
    run = foalp("bench", *arguments.split())
    assert (run.returncode, run.stdout) == (2, "") and message in run.stderr


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_runs_the_problems():
    from distributed import LocalCluster

    write({"d.pddl": ROADS, "p.pddl": road(2)})
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        options = "--scheduler", cluster.scheduler_address, "--time-limit", TIME_LIMIT
        run = foalp("bench", "d.pddl", "p.pddl", *options, "--no-lifted", "--format", "json")
        assert cluster.scheduler.n_tasks == 1
    assert column(run, "steps") == [2]
