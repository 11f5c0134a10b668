import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from foalp_cli.cli.main import foalp
from tests.support import ROOT, TIME_LIMIT, script, slow

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.S)


def page(name):
    return PAGES[name].read_text(encoding="utf-8")


WITH_EXAMPLES = [name for name in PAGES if "```console" in page(name)]
LONG = "tutorial.md", "rules-tutorial.md", "factored.md"


def shell(commands):
    """As on a terminal, where `solve` and `prove` print a table."""
    Path("bin").mkdir(exist_ok=True)
    table = '{ [ "$1" = solve ] || [ "$1" = prove ]; } && set -- "$@" --format text'
    script(Path("bin/foalp"), f'{table}\nexec {sys.executable} -m foalp_cli "$@"')
    environment = {**os.environ, "PATH": f"{Path('bin').resolve()}:{os.environ['PATH']}"}
    return subprocess.run(
        ["bash", "-c", commands],
        input="",
        env=environment,
        capture_output=True,
        encoding="utf-8",
        timeout=TIME_LIMIT,
    )


@pytest.mark.parametrize("name", [*(it for it in WITH_EXAMPLES if it not in LONG), *slow(*LONG)])
def test_the_examples_print_what_the_page_shows(name):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for file, kind, text in BLOCK.findall(page(name)):
        if file:
            with Path(file).open("a", encoding="utf-8") as growing:
                growing.write(text)
        elif kind == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                expected, printed = re.sub(r"Work .*", "Work ...", shown), shell(command).stdout
                assert doctest.OutputChecker().check_output(expected, printed, flags), printed
        elif text.startswith("set -e"):
            assert shell(text).returncode == 0


def test_the_python_example_runs():
    result = doctest.testfile(str(PAGES["api.md"]), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 == result.failed


@pytest.mark.parametrize("name", foalp.commands)
def test_every_command_and_option_is_documented(name):
    flags = [
        parameter.opts[0]
        for parameter in foalp.commands[name].params
        if parameter.opts[0].startswith("-")
    ]
    assert f"## `foalp {name}" in page("commands.md")
    assert [flag for flag in flags if f"`{flag}" not in page("commands.md")] == []


def test_links_lead_somewhere():
    links = [
        (path, link)
        for path in PAGES.values()
        for link in re.findall(r"\]\((\S+?)\)", page(path.name))
    ]
    assert links
    for path, link in links:
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", page(target.name), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_a_shell_can_complete_a_command_and_a_policy():
    assert "_FOALP_COMPLETE" in shell("foalp completion zsh").stdout
    for words, completed in (("foalp sim", "simulate"), ("foalp act --policy gr", "greedy")):
        typed = f"COMP_WORDS='{words}' COMP_CWORD={words.count(' ')}"
        ask = f"{typed} _FOALP_COMPLETE=bash_complete foalp"
        assert shell(ask).stdout == f"plain,{completed}\n"
