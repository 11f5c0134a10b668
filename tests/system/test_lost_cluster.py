"""A Dask cluster on this machine that loses a process in the middle of a run."""

import json
import os
import signal
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from distributed import Client
from distributed.cli import dask_scheduler, dask_worker
from eprover import eprover_path

from foalp_cli.cli.main import main
from foalp_cli.system import cluster as watcher
from tests.forks import Fork
from tests.support import TIME_LIMIT, after_the_probe, solution_of

pytestmark = pytest.mark.filterwarnings("ignore:::distributed")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def scheduler_main():
    dask_scheduler.main()


def worker_main():
    dask_worker.main()


def impatient_main(seconds=2):
    watcher._SECONDS_OF_SILENCE = seconds
    watcher._SECONDS_BETWEEN_LOOKS = watcher._SECONDS_TO_CLOSE = 0.1
    main()


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield lambda *command: stack.enter_context(Fork(*command))
        Path("go").touch()


def until(condition):
    deadline = time.monotonic() + TIME_LIMIT
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def cluster(start, workers):
    """The command's option, the scheduler, and the workers, once they have all joined."""
    file = Path("scheduler.json")
    scheduler = start(scheduler_main, *LOCAL, "--port", "0", "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    worker = [worker_main, address, *LOCAL, "--no-nanny", "--nthreads", "1"]
    started = [start(*worker).process for _ in range(workers)]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(workers, timeout=TIME_LIMIT)
    return ["--scheduler", address], scheduler.process, started


def stalled_solve(start, option, tmp_path, command=impatient_main):
    """Its provers wait until there is a file `go`, and each leaves its worker's process number."""
    wait = "echo $PPID >> pids; until [ -e go ]; do sleep 0.1; done"
    prover = after_the_probe(tmp_path / "slow", f'{wait}; echo "$problem" | {eprover_path} "$@"')
    run = start(command, "bound", "boxworld", "--prover-path", prover, *option)
    pids = Path("pids")
    until(lambda: not run.process.is_alive() or (pids.exists() and pids.read_text()))
    return run


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "silent"])
@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_a_lost_cluster_gives_exit_3(lost, number, start, tmp_path):
    option, scheduler, (worker,) = cluster(start, 1)
    run = stalled_solve(start, option, tmp_path)
    os.kill((worker if lost == "worker" else scheduler).pid, number)
    done = run.finish(TIME_LIMIT)
    assert (done.returncode, done.stdout) == (3, "")
    assert lost in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


def test_another_worker_takes_over(start, tmp_path):
    option, _, workers = cluster(start, 2)
    run = stalled_solve(start, option, tmp_path, partial(impatient_main, 5))
    (busy,) = [
        worker for worker in workers if str(worker.pid) == Path("pids").read_text().split()[0]
    ]
    busy.kill()
    Path("go").touch()
    assert run.finish(TIME_LIMIT).stdout == "0\n"


@pytest.mark.slow
def test_a_simulation_that_loses_its_worker_gives_exit_3(start):
    option, _, (worker,) = cluster(start, 1)
    solution_of("boxworld").save("it.json")
    arguments = ["simulate", "it.json", "boxworld-small", "--trials", "100000", *option]
    run = start(impatient_main, *arguments)
    with Client(option[1], set_as_default=False) as client:
        until(lambda: any(client.processing().values()))
    worker.kill()
    done = run.finish(TIME_LIMIT)
    assert done.returncode == 3
    assert "Traceback" not in done.stderr
