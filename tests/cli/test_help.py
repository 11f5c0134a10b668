import re
import shlex

import pytest

from foalp_cli.cli.main import foalp as group
from tests.support import foalp

each_command = pytest.mark.parametrize("name", group.commands)


@each_command
def test_help_is_short_and_help_all_is_whole(name):
    short, whole = (foalp(name, flag).stdout for flag in ("--help", "--help-all"))
    assert name == "solve" or len(short.splitlines()) <= 32
    flags = {
        flag for it in group.commands[name].params for flag in it.opts if flag.startswith("--")
    }
    assert flags - {"--help-all"} <= set(re.findall(r"--[\w-]+", whole))
    assert ("--help-all" in short) == (short != whole)


@each_command
def test_the_example_is_a_use_of_the_command(name):
    (example,) = re.findall(r"Example: foalp (.*)", foalp(name, "--help").stdout)
    called, *arguments = shlex.split(example)
    assert called == name and group.commands[name].make_context(name, arguments).params


def test_an_option_that_help_leaves_out_is_still_accepted():
    assert "--generate" not in foalp("verify", "--help").stdout
    assert foalp("verify", "boxworld", "--basis", 0, "--generate", 0).returncode == 0


def test_asking_for_help_is_no_failed_solve():
    foalp("solve", "boxworld", "--basis", 0)
    assert foalp("solve", "--help-all").returncode == foalp("bound").returncode == 0
