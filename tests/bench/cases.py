"""Small problems, and a stand-in for the worker that ends in any way at once."""

import signal
import sys
from pathlib import Path

from foalp_cli.api.bench import attempt
from foalp_cli.cli.main import main
from tests.forks import Fork
from tests.support import TIME_LIMIT

ROADS = """(define (domain roads) (:predicates (at ?x) (road ?x ?y))
  (:action Drive :parameters (?x ?y) :precondition (and (at ?x) (road ?x ?y))
    :effect (and (not (at ?x)) (at ?y))))"""
RISKY = ROADS.replace("(at ?y))))", "(probabilistic 1/2 (at ?y)))))")

STAND_IN = """
import json, os, sys, time
def say(**result):
    print(json.dumps(result), flush=True)
def hang():
    with open("pids", "a") as file:
        print(os.getpid(), file=file)
    time.sleep(600)
text = json.load(sys.stdin)["problem"]["text"]
with open("ran", "a") as file:
    print(text, file=file)
exec(text)
"""


def road(length, gap=None):
    places = " ".join(f"p{n}" for n in range(length + 1))
    roads = " ".join(f"(road p{n} p{n + 1})" for n in range(length) if n != gap)
    return f"""(define (problem trip) (:domain roads) (:objects {places})
      (:init (at p0) {roads}) (:goal (at p{length})))"""


def solves(steps):
    return f"say(outcome='solved', steps={steps}, plan='(go)\\n' * {steps})"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def _main_with_the_stand_in():
    attempt.python_module = lambda _: [sys.executable, "-S", "-c", STAND_IN]
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    main()


def start_with_the_stand_in(*arguments):
    """It runs each problem's text as Python."""
    return Fork(_main_with_the_stand_in, "bench", "boxworld", *arguments)


def with_the_stand_in(*arguments):
    with start_with_the_stand_in(*arguments) as fork:
        return fork.finish(TIME_LIMIT)
