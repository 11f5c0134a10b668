import gc

import pytest

from foalp_cli.cli import main
from foalp_cli.reasoning import dialects
from foalp_cli.reasoning.prover import Prover
from tests.support import E


def pytest_configure():
    gc.set_threshold(main._ALLOCATIONS_BETWEEN_COLLECTIONS)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOALP_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def short_attempts(monkeypatch):
    """For tests with many undecided cubes, on each of which E would run to its limit in vain."""
    monkeypatch.setattr(dialects, "_QUICK_CLAUSES", 2_000)


@pytest.fixture
def prover():
    with Prover(E) as running:
        yield running
