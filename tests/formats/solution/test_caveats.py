"""Neither the words of a note nor the name of a definition is data."""

import json
from pathlib import Path

import pytest

import foalp_cli
from tests.support import FORMAT_2, foalp, solution_of, solved, text_of


def test_an_unused_definition_changes_nothing():
    plain = text_of("ferry").partition("\nbasis")[0]
    for text in (plain, f"{plain}\ndefine RequiresRewards := false"):
        solution = solved(foalp_cli.loads(text))
        assert (solution.ratio, solution.caveat["kind"]) == (None, "none_found")
        assert solution.parsed_source.pddl is None


def test_an_old_translation_keeps_its_terms():
    domain = foalp_cli.load(FORMAT_2 / "roads.fomdp")
    assert domain.pddl and "RequiresRewards" not in [it.name for it in domain.definitions]


def test_the_kind_counts_and_not_the_words():
    solved(foalp_cli.load("boxworld").with_first_basis(0)).save("it.json")
    content = json.loads(Path("it.json").read_text())
    assert content["caveat"]["kind"] == "loose_bound"
    reworded = content | {"notes": [], "caveat": {"kind": "loose_bound", "note": "Loose."}}
    for changed, is_loose in ((reworded, True), (content | {"caveat": None}, False)):
        Path("it.json").write_text(json.dumps(changed))
        assert ("Loose." in foalp("bound", "it.json").stderr) == is_loose
        assert ("no useful bound" in foalp("act", "it.json", "boxworld-small").stderr) == is_loose


def test_an_old_file_gets_its_caveat_from_its_notes():
    assert foalp_cli.load(FORMAT_2 / "dead-end.json").caveat["kind"] == "dead_end"
    assert foalp_cli.load(FORMAT_2 / "logistics.json").caveat is None


@pytest.mark.parametrize("caveat", ["loose", {"kind": "other", "note": ""}, {"kind": []}, 1])
def test_a_malformed_caveat_is_refused(caveat):
    solution_of("boxworld").save("it.json")
    text = json.dumps(json.loads(Path("it.json").read_text()) | {"caveat": caveat})
    with pytest.raises(foalp_cli.FoalpError, match="`caveat` must be"):
        foalp_cli.loads(text)
