"""Limits on a program and all that it starts."""

import sys
from pathlib import Path

from foalp_cli.system.metering import MEGABYTE, Limits, Meter
from tests.support import TIME_LIMIT, is_running

# As a prover does, the child leaves its parent's process group.
FAMILY = """
import os, time
if os.fork() == 0:
    os.setsid()
os.write(1, f"{os.getpid()} ".encode())
held = b"x" * (60 << 20)
time.sleep(600)
"""


def run(code, limits):
    return Meter().run([sys.executable, "-S", "-c", code], limits, Path())


def test_memory_is_that_of_all_the_processes_and_none_is_left():
    ended = run(FAMILY, Limits(TIME_LIMIT, 110))
    assert ended.passed == "memory"
    assert ended.largest_bytes < 110 * MEGABYTE < ended.peak_bytes
    assert list(map(is_running, ended.output.split())) == [False, False]


def test_the_peak_is_the_programs_own_however_brief():
    held = b"x" * (200 * MEGABYTE)
    ended = run("print(len(b'x' * (70 << 20))); exit = 1 / 0", Limits())
    assert 70 * MEGABYTE < ended.peak_bytes < len(held)
    assert (ended.code, ended.output, ended.passed) == (1, f"{70 * MEGABYTE}\n", None)
