import re

import pytest

from foalp_cli.cli.main import foalp
from foalp_cli.formats.fomdp_reader import read_domain
from tests.support import ROOT, solved

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_example_domain_is_solved_exactly():
    (text,) = re.findall(r"```fomdp\n(.*?)```", page("language.md"), re.S)
    assert solved(read_domain(text)).bound == 0


@pytest.mark.parametrize("name", foalp.commands)
def test_every_option_is_documented(name):
    flags = [each.opts[0] for each in foalp.commands[name].params if each.opts[0].startswith("-")]
    assert [flag for flag in flags if f"`{flag}" not in page("commands.md")] == []


def test_links_lead_somewhere():
    targets = [
        path.parent / link
        for path in PAGES
        for link in re.findall(r"\]\(([^)#]+)[^)]*\)", path.read_text(encoding="utf-8"))
    ]
    assert targets
    assert [target for target in targets if not target.exists()] == []
