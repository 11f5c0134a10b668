"""Where batches of work go: this machine's cores, or a Dask cluster."""

import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from foalp_cli.system.errors import InputError, ToolError

_SECONDS_TO_CONNECT = 10  # more suits a cluster that is starting, and delays the news of a typo


@contextmanager
def process_pool(jobs: int) -> Iterator[Executor]:
    """Its processes start with the first batch, and none outlives the block."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    # Ctrl-C reaches the whole process group, and only the parent should report it.
    context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(jobs, context, initializer=signal.signal, initargs=quiet)
    try:
        yield pool
    except BaseException as error:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
        if isinstance(error, BrokenExecutor):
            raise ToolError("a worker process died; try --jobs 1") from error
        raise
    finally:
        pool.shutdown()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask; install it with `pip install 'foalp[dask]'`"
        ) from error
    from foalp_cli.system.cluster import WatchedCluster, quiet_logs

    with quiet_logs():
        try:
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ToolError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        with WatchedCluster(client, address) as cluster:
            try:
                client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
            except (TimeoutError, OSError) as error:
                raise ToolError(f"the Dask scheduler at {address} has no worker") from error
            yield cluster
