import pytest

from foalp_cli.synthesis import tuning as synthesis_tuning
from tests.support import load, solved, verified
from tests.synthesis.test_methods import exact


def test_sdp_gives_the_six_values():
    values = sorted(exact("boxworld", "sdp").weights.values(), reverse=True)
    assert values == pytest.approx([100, 89.011, 80.110, 71.307, 64.176, 0], abs=0.001)


def test_sdp_stops_where_the_value_function_keeps_growing(monkeypatch):
    monkeypatch.setattr(synthesis_tuning, "MOST_STEPS", 3)
    solution = solved(load("tires"), method="sdp")
    assert "had not converged" in solution.notes[-1]
    assert 0 < solution.bound < solved(load("tires")).bound
    assert verified(solution)
