"""A Dask cluster as an executor whose work always ends, in a result or in a ToolError.

Dask runs a lost worker's tasks again on the others. But with none left it waits for ever, and so it
does on a scheduler that has fallen silent. So a thread watches the workers' heartbeats.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from foalp_cli.system.errors import FoalpError, ToolError

Result = TypeVar("Result")

_SECONDS_OF_SILENCE = 15.0
"""Long enough for Dask to restart a worker, and for the slow heartbeats of a large cluster."""
_SECONDS_BETWEEN_LOOKS = 0.5  # each is a request to the scheduler
_SECONDS_TO_CLOSE = 2  # a tidy goodbye, against the wait on a scheduler that is gone


class WatchedCluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._is_over = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, task: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        try:
            remote = self._executor.submit(task, *args, **kwargs)
        except Exception as error:  # Dask has several for a closed connection
            raise self._lost("its scheduler") from error
        future: Future[Result] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        remote.add_done_callback(partial(self._relay, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """The scheduler drops the tasks of a client that has left."""
        self._is_over.set()
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CLOSE)

    def _relay(self, future: Future[Result], remote: Future[Result]) -> None:
        with suppress(InvalidStateError):  # the watcher has given up on it
            if remote.cancelled():
                future.set_exception(self._lost("its scheduler"))
            elif (error := remote.exception()) is None:
                future.set_result(remote.result())
            elif isinstance(error, FoalpError):
                future.set_exception(error)
            else:
                future.set_exception(ToolError(f"a task failed on the Dask cluster: {error!r}"))

    def _watch(self) -> None:
        heard, beats = time.monotonic(), set[object]()
        while not self._is_over.wait(_SECONDS_BETWEEN_LOOKS):
            latest = self._heartbeats()
            if latest and not latest <= beats:
                heard, beats = time.monotonic(), latest
            elif time.monotonic() - heard > _SECONDS_OF_SILENCE:
                lost = self._lost("its scheduler" if latest is None else "all its workers")
                for future in self._pending.copy():
                    with suppress(InvalidStateError):
                        future.set_exception(lost)

    def _heartbeats(self) -> set[object] | None:
        """When each worker was last seen, or None if the scheduler does not say."""
        try:
            ask = self._client.scheduler.identity
            workers = self._client.sync(ask, callback_timeout=_SECONDS_OF_SILENCE)["workers"]
        except Exception:
            return None
        return {(address, worker["last_seen"]) for address, worker in workers.items()}

    def _lost(self, what: str) -> ToolError:
        return ToolError(f"the Dask cluster at {self._address} lost {what}")


@contextmanager
def quiet_logs() -> Iterator[None]:
    """Dask logs a traceback for each connection that it loses, and the ToolError says it better."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    loggers.append(logging.getLogger("distributed.client"))
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
