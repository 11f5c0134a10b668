"""Processes that are forked from a server which has imported `tests.preloaded`.

Loading takes longer than most commands do. Each fork is still a process of its own, with its own
folder, environment, standard streams, signals and exit code.
"""

import multiprocessing
import os
import sys
from contextlib import chdir
from multiprocessing import forkserver
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

STREAMS = {"stdin": "r", "stdout": "w", "stderr": "w"}


class Fork:
    """It calls `main` as a program with these arguments, and is killed when its block ends."""

    def __init__(self, main, *arguments, stdin=""):
        self._arguments, self._streams = list(map(str, arguments)), TemporaryDirectory()
        Path(self._streams.name, "stdin").write_text(stdin, encoding="utf-8")
        _start_server()
        self.process = multiprocessing.get_context("forkserver").Process(
            target=_run, args=(main, self._arguments, dict(os.environ), self._streams.name)
        )
        self.process.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.join()
        self._streams.cleanup()

    def written(self, stream):
        return Path(self._streams.name, stream).read_text(encoding="utf-8")

    def finish(self, timeout):
        self.process.join(timeout)
        assert not self.process.is_alive(), f"{self._arguments} did not end"
        code = self.process.exitcode
        return CompletedProcess(self._arguments, code, *map(self.written, ("stdout", "stderr")))


def _start_server():
    forkserver.set_forkserver_preload(["tests.preloaded"])
    with chdir(Path(__file__).parent.parent):  # where it can import that
        forkserver.ensure_running()


def _run(main, arguments, environment, streams):
    for number, (name, mode) in enumerate(STREAMS.items()):
        with Path(streams, name).open(mode) as file:
            os.dup2(file.fileno(), number)
    sys.stdin, sys.argv[1:] = os.fdopen(0, encoding="utf-8", closefd=False), arguments
    os.environ.clear()
    os.environ.update(environment)
    main()
