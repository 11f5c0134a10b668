"""Running on a Dask cluster."""

import socket

import pytest

import foalp_cli
from foalp_cli.policies import tuning as policies_tuning
from foalp_cli.system import executors
from foalp_cli.system.executors import dask_cluster
from tests.prover.test_cache import result, solve
from tests.support import solution_of


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_gives_the_same_results(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(policies_tuning, "SECONDS_FOR_A_BATCH", 0)
    arguments = solution_of("boxworld"), "boxworld-small", ["lookahead:2", "random"]
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = solve(scheduler=cluster.scheduler_address, no_cache=True)
        assert cluster.scheduler.n_tasks >= remote.stats["prover_calls"] > 0
        with dask_cluster(cluster.scheduler_address) as executor:
            spread = foalp_cli.simulate(*arguments, trials=4, executor=executor)
    assert result(remote) == result(solve(jobs=1, no_cache=True))
    assert spread == foalp_cli.simulate(*arguments, trials=4)


@pytest.mark.filterwarnings("ignore")
def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(executors, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf, pytest.raises(foalp_cli.FoalpError, match="cannot reach"):
        deaf.bind(("127.0.0.1", 0))
        solve(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
