"""A time limit may land on any line. What outlives the interrupted work must still be whole."""

import signal
import subprocess
import sys
import threading
from contextlib import suppress
from itertools import count

import pytest

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.prover.model_finder.bounded import BoundedModelFinder, UnsatCore, Witness
from foalp_cli.system.deadline import Deadline, enforced
from foalp_cli.system.errors import OutOfTimeError
from foalp_cli.system.processes import run_program
from tests.support import TIME_LIMIT, formula, linger


def is_interrupted(work, line, file):
    """At that line, counting those that it runs in this file."""
    lines = count()

    def trace(frame, event, _):
        if event == "line" and next(lines) == line:
            raise OutOfTimeError
        return trace if frame.f_code.co_filename.endswith(file) else None

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        with suppress(OutOfTimeError):
            work()
    finally:
        sys.settrace(previous)
    return next(lines) > line


@pytest.mark.parametrize("file", ["queries.py", "circuit.py", "encoding.py"])
def test_a_model_finder_answers_rightly_wherever_it_was_interrupted(file):
    signature = Signature(("A",), relations=tuple(Relation(it, ("A",), False) for it in "PQ"))
    some, none = (
        simplify(formula(text, "sort A static P(A), Q(A)"))
        for text in ("exists a . P(a) & Q(a)", "forall a . !P(a)")
    )

    def check(line):
        finder = BoundedModelFinder(signature, [], {"A": 2})
        was_stopped = is_interrupted(lambda: finder.search(frozenset([some])), line, file)
        assert isinstance(finder.search(frozenset([some])), Witness)
        assert isinstance(finder.search(frozenset([some, none])), UnsatCore)
        return was_stopped

    assert next(line for line in count() if not check(line)) > 20


def test_an_interruption_leaves_no_child_behind(monkeypatch):
    """The worst moment is when the child has started, and nothing knows of it yet."""
    caller, real, started = threading.current_thread(), subprocess.Popen, []

    def start(*arguments, **options):
        started.append(child := real(*arguments, **options))
        if threading.current_thread() is caller:
            linger()
        return child

    monkeypatch.setattr(subprocess, "Popen", start)
    with pytest.raises(OutOfTimeError), enforced(Deadline.after(0.5)):
        run_program(["sleep", str(TIME_LIMIT)], TIME_LIMIT)
    assert [child.returncode for child in started] == [-signal.SIGKILL]
