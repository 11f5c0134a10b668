"""Signals, closed pipes and time limits."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

from foalp_cli.system import deadline
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import OutOfTimeError
from tests.support import TIME_LIMIT, after_the_probe, is_running, linger

COMMAND = [sys.executable, "-m", "foalp_cli"]
PIGEONS = """
import itertools, signal, sys
from foalp_cli.prover.model_finder import circuit
from foalp_cli.prover import tuning
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, signal.default_int_handler)
tuning.MOST_CONFLICTS = 10**9
pigeons = circuit.Circuit()
holes = [[pigeons.input() for _ in range(20)] for _ in range(21)]
for row in holes:
    pigeons.require_any(row)
for one, other in itertools.combinations(holes, 2):
    for a, b in zip(one, other):
        pigeons.require_any((-a, -b))
try:
    print(flush=True)
    pigeons.satisfiable([])
except KeyboardInterrupt:
    sys.exit(0 if pigeons.satisfiable([circuit.OFF]) is False else 1)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_sat_call_that_would_take_years(number):
    with subprocess.Popen([sys.executable, "-c", PIGEONS], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            child.send_signal(number)
            assert child.wait(60) == 0
        finally:
            child.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_child_and_no_half_file(number, tmp_path):
    hangs = after_the_probe(tmp_path / "hangs", "echo $$ >> pids; exec sleep 600")
    Path("out.json").write_text("the old solution")
    with subprocess.Popen(
        [*COMMAND, "solve", "boxworld", "-o", "out.json", "--prover-path", hangs],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        while not Path("pids").exists() and child.poll() is None:
            time.sleep(0.02)
        child.send_signal(number)
        _, errors = child.communicate(timeout=TIME_LIMIT)
    assert child.returncode == 128 + number
    assert b"Traceback" not in errors
    assert not any(map(is_running, Path("pids").read_text().split()))
    assert Path("out.json").read_text() == "the old solution"
    assert not list(Path().rglob("*.tmp"))


SIGNAL_IN_A_FINALISER = """
import signal, sys, time
from foalp_cli.cli.main import foalp
from foalp_cli.cli.main import main
signal.signal(signal.SIGINT, signal.default_int_handler)
class Slow:
    def __del__(self):
        signal.raise_signal(int(sys.argv[2]))
foalp.command("linger", context_settings={"allow_extra_args": True})(
    lambda: bool(Slow()) and time.sleep(60)
)
main()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_not_lost_while_a_solver_is_freed(number):
    command = [sys.executable, "-c", SIGNAL_IN_A_FINALISER, "linger", str(int(number))]
    run = subprocess.run(command, capture_output=True, timeout=TIME_LIMIT)
    assert run.returncode == 128 + number
    assert b"Traceback" not in run.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "boxworld"],
        ["solve", "boxworld", "--format", "text"],
        ["solve", "boxworld", "-o", "/dev/stdout"],
        ["check", "boxworld"],
        ["--help"],
        ["plan", "--help"],
    ],
)
def test_a_closed_pipe_exits_as_by_its_signal(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, timeout=TIME_LIMIT
    )
    os.close(writer)
    assert b"Traceback" not in run.stderr
    assert b"Exception" not in run.stderr
    assert run.returncode == 128 + signal.SIGPIPE


def test_work_that_never_looks_at_the_clock_is_interrupted():
    with pytest.raises(OutOfTimeError), enforced(Deadline.after(0.01)):
        time.sleep(TIME_LIMIT)


@pytest.mark.parametrize("where", ["main thread", "other thread"])
def test_an_interruption_in_a_finaliser_comes_again_and_only_real_faults_are_reported(
    where, monkeypatch
):
    class Slow:
        def __del__(self):
            linger()

    class Faulty:
        def __del__(self):
            raise ZeroDivisionError

    def work():
        with enforced(Deadline.after(0.2)):
            Faulty()
            Slow()
            linger()

    reported = []
    monkeypatch.setattr(sys, "unraisablehook", hook := lambda lost: reported.append(lost.exc_type))
    monkeypatch.setattr(deadline, "_GRACE", 0.3)
    with ThreadPoolExecutor(1) as pool, pytest.raises(OutOfTimeError):
        pool.submit(work).result() if where == "other thread" else work()
    assert reported == [ZeroDivisionError]
    assert sys.unraisablehook is hook


def test_limits_that_overlap_as_in_two_threads_leave_the_callers_hook():
    hook, first, second = sys.unraisablehook, ExitStack(), ExitStack()
    with second, first:
        for limit in (first, second):
            limit.enter_context(enforced(Deadline.after(TIME_LIMIT)))
    assert sys.unraisablehook is hook
