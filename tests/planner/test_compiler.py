"""numba's cache may be damaged, or impossible to write."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import TIME_LIMIT

PROGRAM = """
import sys
from numba.core.caching import IndexDataCacheFile
from foalp_cli.planner.search.kernels.compiler import cache_faults
from foalp_cli.planner.search.kernels.compiler import kernel

def full_disk(*_):
    raise OSError(28, "No space left on device")

if sys.argv[1:]:
    IndexDataCacheFile._open_for_write = full_disk

@kernel
def twice(number):
    return 2 * number

print(twice(21), len(twice.stats.cache_hits), *cache_faults([sys.modules[__name__]]))
"""


def printed(*arguments):
    if not Path("it.py").exists():
        Path("it.py").write_text(PROGRAM)
    environment = {**os.environ, "NUMBA_CACHE_DIR": "compiled", "NUMBA_DISABLE_JIT": "0"}
    command = [sys.executable, "it.py", *arguments]
    return subprocess.check_output(command, env=environment, text=True, timeout=TIME_LIMIT)


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 40)])
def test_a_damaged_file_is_compiled_again_and_mended(suffix, kept):
    assert printed() == "42 0\n"
    (path,) = Path("compiled").glob(f"*/*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert printed().startswith("42 0 A file in ")
    assert printed() == "42 1\n"


def test_a_failed_write_costs_only_a_note():
    assert printed("full").startswith("42 0 The compiled search could not be kept")
