import pytest

import foalp_cli as foalp


def test_every_public_name_is_there():
    assert [getattr(foalp, name).__name__ for name in foalp.__all__] == foalp.__all__
    assert not hasattr(foalp, "experiment")


def test_load_solve_save_and_load_again():
    domain = foalp.load("boxworld.fomdp")
    solution = foalp.solve(domain, basis=1, time_limit=60)
    solution.save("saved.json")
    assert foalp.load("saved.json") == solution
    assert solution.bound == pytest.approx(80.11, abs=0.01)
    assert foalp.load("boxworld-small.inst", solution).name == "small"


@pytest.mark.parametrize(
    ("options", "words"), [({"objectiv": "paper"}, "did you mean"), ({"fomax": "x"}, "not one of")]
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(foalp.FoalpError, match=words):
        foalp.solve("boxworld", **options)
