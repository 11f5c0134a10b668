"""A Dask cluster on this machine that loses a process in the middle of a run."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client
from eprover import eprover_path

from tests.support import TIME_LIMIT, after_the_probe, solution_of

pytestmark = pytest.mark.filterwarnings("ignore:::distributed")

DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITH_PATIENCE = """from foalp_cli.system import cluster; cluster._SECONDS_OF_SILENCE = {}
from foalp_cli.cli.main import main; main()"""


@pytest.fixture
def start():
    with ExitStack() as stack:

        def started(*command, output=subprocess.DEVNULL):
            child = subprocess.Popen(command, stdout=output, stderr=output, encoding="utf-8")
            stack.enter_context(child)
            stack.callback(child.kill)
            return child

        yield started
        Path("go").touch()


def until(condition):
    deadline = time.monotonic() + TIME_LIMIT
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def impatient(start, *arguments, seconds=2):
    return start(
        sys.executable, "-c", WITH_PATIENCE.format(seconds), *arguments, output=subprocess.PIPE
    )


def cluster(start, workers):
    """The command's option, the scheduler, and the workers, once they have all joined."""
    file = Path("scheduler.json")
    scheduler = start(*DASK, "scheduler", *LOCAL, "--port", "0", "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    worker = [*DASK, "worker", address, *LOCAL, "--no-nanny", "--nthreads", "1"]
    started = [start(*worker) for _ in range(workers)]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(workers, timeout=TIME_LIMIT)
    return ["--scheduler", address], scheduler, started


def stalled_solve(start, option, tmp_path, **patience):
    """Its provers wait until there is a file `go`, and each leaves its worker's process number."""
    wait = "echo $PPID >> pids; until [ -e go ]; do sleep 0.1; done"
    prover = after_the_probe(tmp_path / "slow", f'{wait}; echo "$problem" | {eprover_path} "$@"')
    run = impatient(start, "bound", "boxworld", "--prover-path", prover, *option, **patience)
    until(lambda: run.poll() is not None or (Path("pids").exists() and Path("pids").read_text()))
    return run


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "silent"])
@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_a_lost_cluster_gives_exit_3(lost, number, start, tmp_path):
    option, scheduler, (worker,) = cluster(start, 1)
    run = stalled_solve(start, option, tmp_path)
    (worker if lost == "worker" else scheduler).send_signal(number)
    output, errors = run.communicate(timeout=TIME_LIMIT)
    assert (run.returncode, output) == (3, "")
    assert lost in errors.splitlines()[-1]
    assert "Traceback" not in errors


def test_another_worker_takes_over(start, tmp_path):
    option, _, workers = cluster(start, 2)
    run = stalled_solve(start, option, tmp_path, seconds=5)
    (busy,) = [
        worker for worker in workers if str(worker.pid) == Path("pids").read_text().split()[0]
    ]
    busy.kill()
    Path("go").touch()
    assert run.communicate(timeout=TIME_LIMIT)[0] == "0\n"


def test_a_simulation_that_loses_its_worker_gives_exit_3(start):
    option, _, (worker,) = cluster(start, 1)
    solution_of("boxworld").save("it.json")
    run = impatient(start, "simulate", "it.json", "boxworld-small", "--trials", "100000", *option)
    with Client(option[1], set_as_default=False) as client:
        until(lambda: any(client.processing().values()))
    worker.kill()
    errors = run.communicate(timeout=TIME_LIMIT)[1]
    assert run.returncode == 3
    assert "Traceback" not in errors
