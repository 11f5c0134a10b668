"""Folders of problems, files of best lengths, and records."""

from pathlib import Path

import pytest

from foalp_cli.api.bench.job import Result
from foalp_cli.api.bench.problems import find_problems, plan_paths
from foalp_cli.api.bench.records import Records
from foalp_cli.formats.best_lengths import quality, read_best_lengths
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError
from tests.bench.cases import ROADS, road, write


def test_a_folder_gives_its_problems_in_natural_order():
    write(dict.fromkeys(["a/p10.pddl", "a/P2.PDDL", "a/domain-1.pddl", "a/.p0.pddl"], road(1)))
    write({"a/roads.pddl": f"; (define (problem no)\n{ROADS}", "a/p3.ppddl": ROADS + road(1)})
    write({"a/p1.inst": "", "a/notes.txt": "", "a/b.pddl/p.pddl": road(1), "a/p4.pddl": "a\0bcd"})
    names = [it.path.name for it in find_problems(["a/p10.pddl", "a"])]
    assert names == ["p10.pddl", "domain-1.pddl", "p1.inst", "P2.PDDL", "p3.ppddl", "p4.pddl"]


def test_no_two_plans_share_a_file():
    write(dict.fromkeys(["a/p.pddl", "b/p.pddl", "b/p.inst", "b/q.pddl"], road(1)))
    paths = plan_paths(find_problems(["a", "b"]), Path("kept")).values()
    expected = ["a/p.plan", "b/p.inst.plan", "b/p.pddl.plan", "b/q.plan"]
    assert list(paths) == [Path("kept", name) for name in expected]


def test_the_longest_ending_of_a_path_has_its_best_length(monkeypatch):
    text = r'{"p.pddl": 1, ".\\ferry\\p.pddl": 2.0, "q.pddl": null}'
    best = read_best_lengths(Source("best", text))
    names = "ferry/p.pddl", "car-ferry/p.pddl", "pp.pddl", "q.pddl"
    assert [best.of(Path(name)) for name in names] == [2, 1, None, None]
    Path("ferry").mkdir()
    monkeypatch.chdir("ferry")
    assert best.of(Path("p.pddl")) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p.pddl,3", "best:1:1: this is not JSON"),
        ('[["p", 3]]', "one JSON object"),
        ('{"p": 3, "./p": 4}', "two lengths"),
        ("[" * 10**5, "limits of JSON"),
        *(
            (f'{{"p": {length}}}', "`p` must be a whole number")
            for length in ('"3"', "-1", "2.5", "true", "NaN", "1e999", '{"q": 3}')
        ),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_of_lengths_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_best_lengths(Source("best", text))


def test_quality_is_the_competitions():
    pairs = (3, 4), (3, 2), (3, None), (0, 0), (0, 1)
    assert [quality(*pair) for pair in pairs] == [0.75, 1, 0, 1, 0]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-9],
        lambda text: text.replace("12", "13"),
        lambda text: text.replace("steps", "stops"),
        lambda _: "[]",
    ],
)
def test_a_damaged_record_is_a_miss(damage):
    records, path = Records(Path("records")), Path("records/key.json")
    records.put("key", Result("solved", 12))
    assert records.get("key") == Result("solved", 12)
    path.write_text(damage(path.read_text()))
    assert records.get("key") is None
