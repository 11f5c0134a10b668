import pytest

from foalp_cli.reasoning.prover import Prover
from tests.support import E


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOALP_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def prover():
    with Prover(E) as running:
        yield running
