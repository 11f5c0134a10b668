"""The table of the comparison with LAMA."""

from foalp_cli.api.bench.job import Result
from foalp_cli.cli.views.bench import Row
from scripts.field_report import Entry, table


def rows(*runs):
    names = "easy-1", "hard-1", "hard-2", "hard-3"
    return [
        Row(name, Result("solved" if steps else "timeout", steps, seconds=seconds), best=10)
        for name, (steps, seconds) in zip(names, runs, strict=True)
    ]


def test_speed_is_compared_on_the_hard_problems_that_both_solve():
    ours = rows((10, 9), (5, 1), (20, 2), (10, 1))
    theirs = rows((10, 1), (40, 2), (20, 16), (None, 30))
    entry = Entry("ferry", Result("solved", seconds=3), 5, {"foalp": ours, "lama": theirs})
    expected = "| ferry | 5 rules | 3.0 | 4 | 4 | 3 | 3.50 | 1.75 | 2 | 4.0 |"
    assert table([entry]).splitlines()[2] == expected
