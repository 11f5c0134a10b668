"""Runs commands in forked copies of a process that has foalp and its grammars loaded.

Loading takes longer than most commands do. Each copy is still a process of its own, with its own
folder, environment, standard streams and exit code.
"""

import gc
import json
import os
import pkgutil
import signal
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import foalp_cli
from foalp_cli.cli.main import main
from foalp_cli.formats.parser import load_grammar

ROOT = Path(__file__).parent.parent
STREAMS = ("stdin", "stdout", "stderr")


class ForkServer:
    """It runs one command at a time, and ends when its standard input is closed."""

    def __init__(self):
        self.process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )

    def run(self, arguments, stdin, timeout):
        with tempfile.TemporaryDirectory() as streams:
            given, *written = (Path(streams, name) for name in STREAMS)
            given.write_text(stdin, encoding="utf-8")
            request = [arguments, str(Path.cwd()), dict(os.environ), streams, timeout]
            print(json.dumps(request), file=self.process.stdin, flush=True)
            code = int(self.process.stdout.readline())
            texts = [path.read_text(encoding="utf-8") for path in written]
        return subprocess.CompletedProcess(arguments, code, *texts)


def serve():
    for module in pkgutil.walk_packages(foalp_cli.__path__, "foalp_cli."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    for grammar in (ROOT / "grammars").glob("*.lark"):
        load_grammar(grammar.name)
    gc.freeze()  # or each copy would go through all of that as it ends
    for line in sys.stdin:
        *request, timeout = json.loads(line)
        if (child := os.fork()) == 0:
            become_command(*request)
        print(exit_code(child, timeout), flush=True)


def become_command(arguments, folder, environment, streams):
    for number, name in enumerate(STREAMS):
        with Path(streams, name).open("wb" if number else "rb") as file:
            os.dup2(file.fileno(), number)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    sys.exit(main())


def exit_code(child, timeout):
    before = signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.alarm(timeout)
    _, status = os.waitpid(child, 0)
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    serve()
