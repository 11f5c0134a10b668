"""Where batches of work go: this machine's cores, or a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from foalp_cli.errors import ToolError


@contextmanager
def process_pool(jobs: int) -> Iterator[Executor]:
    """Its processes start with the first batch, and none outlives the block."""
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
