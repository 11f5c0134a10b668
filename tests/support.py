"""Helpers that the tests share."""

import codecs
import os
import subprocess
import sys
import time
import unicodedata
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from eprover import eprover_path

from foalp_cli import prove
from foalp_cli.api.importing import import_files
from foalp_cli.api.request import Observer, Request
from foalp_cli.cli.main import main
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.sources import Source
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.space import explore
from foalp_cli.prover import dialects
from foalp_cli.prover import tuning as prover_tuning
from foalp_cli.prover.consistency import Reasoner
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.synthesis.settings import Settings
from foalp_cli.synthesis.stages import solve
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import ignore
from foalp_cli.verify.solution import verify
from tests.forks import Fork

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FAULTS = CASES / "faults"
TIME_LIMIT = 600
E = ProverSettings("e", jobs=1, no_cache=True)
PROVING = {"prover": "e", "jobs": 1, "no_cache": True, "time_limit": TIME_LIMIT}

NEVER_DECIDES = "cat >/dev/null; echo '% SZS status GaveUp'"

SAVES = [
    lambda text: codecs.BOM_UTF8 + text.encode(),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: text.encode("cp1252"),
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.replace(" ", "\u00a0").encode(),
    lambda text: text.replace(" ", "\t").rstrip().encode(),
    lambda text: unicodedata.normalize("NFD", text).encode(),
]
"""Ways in which people save a text."""


def shorten_attempts():
    """Most of the prover's time goes to consistent cubes, on which it runs to its limit in vain."""
    dialects._E_CLAUSES[dialects.Length.QUICK] = 2_000
    prover_tuning.SHARE_FOR_A_RETRY = 0.02


def slow(*cases):
    """Parameters that only `make test-slow` has."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


def path_of(name):
    bundled = ROOT / "domains" / f"{name}.fomdp"
    return bundled if bundled.exists() else CASES / f"{name}.fomdp"


def text_of(name):
    return path_of(name).read_text(encoding="utf-8")


@cache
def load(name):
    return read_domain(text_of(name), name)


def formula(text, declarations):
    """A closed formula, as written."""
    domain = read_domain(f"discount 0 action noop {declarations}\naxiom it: {text}")
    return domain.axioms[-1].formula


def solved(domain, prover_path=None, time_limit=TIME_LIMIT, **options):
    settings = Settings(**vars(E) | {"prover_path": prover_path} | options)
    return solve(domain, settings, Deadline.after(time_limit))


@cache
def solution_of(name):
    return solved(load(name))


def verified(solution, **options):
    with Prover(replace(E, **options)) as prover:
        return verify(solution, prover, Deadline.after(TIME_LIMIT))


def space_of(domain, instance):
    dynamics = Dynamics(domain)
    start = dynamics.layout.tables(read_instance(instance, domain).start)
    return dynamics, explore(dynamics, [start]), start


def value_in(case, state, binding):
    return next(value for cube, value in case.rows if state.satisfies(cube, binding))


def exact_weights(solution):
    return {name: Fraction(weight) for name, weight in solution.certificate["weights"].items()}


def reasoner_for(domain, prover, use_models=True):
    return Reasoner(
        domain.signature, domain.theory(), prover, use_models, Deadline.after(TIME_LIMIT)
    )


def imported(text, discount=None, note=ignore):
    """A PPDDL file's translation, without invariants."""
    request = Request.of({}, Observer(note))
    return import_files(request, Source("it.pddl", text), (), discount, False, False)


def gripper_problem(count):
    balls = [f"b{n}" for n in range(count)]
    return f"""(define (problem many) (:domain gripper) (:objects hall attic l r {" ".join(balls)})
      (:init (room hall) (room attic) (gripper l) (gripper r) (robot-in hall) (free l) (free r)
        {" ".join(f"(ball {ball}) (at {ball} hall)" for ball in balls)})
      (:goal (and {" ".join(f"(at {ball} attic)" for ball in balls)})))"""


@cache
def proved(name):
    """A bundled domain's solution, from its bundled policy."""
    return prove(path_of(name), path_of(name).with_suffix(".policy"), **PROVING)


def policy_of(name):
    return path_of(name).with_suffix(".policy").read_text(encoding="utf-8")


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def foalp(*arguments, stdin=""):
    """Run the command in a process of its own, in the current folder."""
    with Fork(main, *arguments, stdin=stdin) as fork:
        return fork.finish(TIME_LIMIT)


def foalp_in_new_interpreter(*arguments, **environment):
    """Slower, but it imports and hashes for itself, and gives the prover its usual effort."""
    return subprocess.run(
        [sys.executable, "-m", "foalp_cli", *map(str, arguments)],
        input="",
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, **environment},
        timeout=TIME_LIMIT,
    )


BOXES = {"Box": ("b1",), "Truck": ("t1",), "City": ("paris", "rome", "oslo")}


RECORDED = ROOT / "tests" / "provers"


OLD = ROOT / "tests" / "released" / "83dd8cb"
FORMAT_2 = OLD.with_name("5ef2e75")


def after_the_probe(path, body):
    """A prover that works until it is given a real problem."""
    return script(
        path,
        f"""[ "$1" = --version ] && exec {eprover_path} "$@"
        problem=$(cat)
        case "$problem" in *probe*) echo "$problem" | {eprover_path} "$@"; exit;; esac
        {body}""",
    )


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


SMALL = (ROOT / "domains" / "boxworld-small.inst").read_text()
RING = """discount 0.5 sort Cell function next(Cell): Cell fluent At(Cell) static Home(Cell)
action step ssa At(c) <-> exists d . At(d) & next(d) = c
rCase case[exists c . At(c) & Home(c) : 1]"""


LAMP = "discount 0.9 fluent On action flip ssa On <-> !On rCase on: case[On : 1]\n"


def loads_numba(*runs):
    """Whether these commands do, in a new process. Each must succeed."""
    code = (
        "import sys; from foalp_cli.cli.main import foalp\n"
        f"for run in {runs}: foalp(run, standalone_mode=False)\n"
        "print('', 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, timeout=TIME_LIMIT
    )
    return done.stdout.split()[-1] != b"False"


def linger(*_):
    """Until it is interrupted. It sleeps in short steps, since only a signal ends a sleep."""
    given_up = time.monotonic() + 60
    while time.monotonic() < given_up:
        time.sleep(0.01)
    raise AssertionError("it was not interrupted")
