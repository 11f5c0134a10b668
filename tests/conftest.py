import gc
import os

import pytest

from foalp_cli.prover.prover import Prover
from foalp_cli.system.interpreter import ALLOCATIONS_BETWEEN_COLLECTIONS
from tests.support import E, shorten_attempts


def pytest_configure():
    # For the workers: they fill the cores, so further threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    shorten_attempts()


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since some tests only wait for a time limit."""
    return (yield) + 1


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOALP_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def prover():
    with Prover(E) as running:
        yield running
