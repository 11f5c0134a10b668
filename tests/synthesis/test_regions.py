import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.prover import tuning as prover_tuning
from tests.support import LAMP, solved, text_of


@pytest.mark.parametrize(
    ("extra", "how"),
    [("On | !On", "1"), ("On & !On", "0"), ("!On", "1 − `on`"), ("case[On : 3]", "3 × `on`")],
)
def test_a_dependent_basis_function_is_dropped(extra, how):
    solution = solved(read_domain(f"{LAMP} basis on: On basis extra: {extra}"))
    assert solution.notes == (f"The basis function `extra` always equals {how}, so it is dropped.",)
    assert solution.weights["extra"] == 0
    assert solution.objective == solved(read_domain(f"{LAMP} basis on: On")).objective


def test_a_sample_of_regions_drops_only_what_is_dependent(monkeypatch):
    monkeypatch.setattr(prover_tuning, "MOST_REGIONS", 2)
    monkeypatch.setattr(prover_tuning, "SAMPLE_SIZE", 2)
    solution = solved(read_domain(text_of("boxworld") + "basis again: !Delivered"))
    assert [name for name in solution.weights if f"`{name}` always" in str(solution.notes)] == [
        "again"
    ]
    assert "sampled" in solution.notes[-1]
