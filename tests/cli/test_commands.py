import json
import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import pulp
import pytest
from click.testing import CliRunner

from foalp_cli.cli import display, main
from foalp_cli.formats.fomdp import reader
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.solution.file import write_solution
from foalp_cli.prover.dialects import Effort, Length
from foalp_cli.synthesis.lp.constraint_generation import Round
from foalp_cli.synthesis.reporter import Progress
from foalp_cli.system.deadline import NEVER
from tests.forks import Fork
from tests.support import (
    TIME_LIMIT,
    foalp,
    foalp_in_new_interpreter,
    load,
    path_of,
    solved,
    text_of,
)


@pytest.fixture(scope="module")
def saved():
    """BoxWorld on its first basis function: bound 80.1099."""
    return write_solution(solved(load("boxworld").with_first_basis(1)))


@pytest.fixture
def mine():
    return Path(shutil.copy(path_of("exclusive"), "mine.fomdp"))


def test_solve_piped_to_bound_and_a_bare_bound_after_it():
    solution = foalp("solve", "elevator.fomdp")
    assert "bundled" in solution.stderr
    assert "In every instance of elevator" in solution.stderr
    assert foalp("bound", stdin=solution.stdout).stdout == "158.2418\n"
    bare = foalp("bound")
    assert (bare.returncode, bare.stdout) == (0, "158.2418\n")
    assert "last solve in this folder, of elevator.fomdp" in bare.stderr
    assert foalp("bound", "--max", 100).returncode == 1


def test_two_runs_give_the_same_json():
    runs = [
        json.loads(
            foalp_in_new_interpreter(
                "solve", "elevator.fomdp", "--no-cache", "--jobs", n, PYTHONHASHSEED=str(n)
            ).stdout
        )
        for n in (1, 2)
    ]
    for run in runs:
        del run["stats"]["seconds"]
    assert json.dumps(runs[0]) == json.dumps(runs[1])


def test_the_solution_file_is_complete():
    printed = foalp("solve", "boxworld", "--basis", 2, "-o", "out.json").stdout
    solution = json.loads(Path("out.json").read_text())
    assert solution == json.loads(printed)
    assert (solution["format"], solution["domain"], solution["discount"]) == (1, "boxworld", 0.9)
    assert read_domain(solution["source"]) == load("boxworld").with_first_basis(2)
    assert list(solution["weights"]) == ["constant", "within0", "within1"]
    assert {"objective", "bound", "bound_paper", "assumed", "certificate"} <= solution.keys()
    assert {"constraints", "prover_calls", "undecided", "seconds"} <= solution["stats"].keys()


@pytest.mark.parametrize(
    ("options", "printed", "code"),
    [
        (["-"], "80.1099\n", 0),
        (["--max", "80.1099"], "80.1099\n", 0),
        (["--max", "80.1098"], "80.1099\n", 1),
        (["--lookahead", 3], "64.88902\n", 0),
        (["--format", "json"], '{"domain": "boxworld", "bound": 80.1099}\n', 0),
        (["--max", "nan"], "", 2),
        (["--basis", 0], "", 2),
    ],
)
def test_bound_options(saved, options, printed, code):
    result = foalp("bound", *options, stdin=saved)
    assert (result.stdout, result.returncode) == (printed, code)


def test_bound_solves_a_domain_first():
    assert foalp("bound", "boxworld.fomdp").stdout == "0\n"
    assert foalp("bound", "boxworld.fomdp", "--paper").stdout == "80.1099\n"


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace('"format": 1', '"format": 2'),
        lambda text: text.replace('"bound": 80.1099', '"bound": NaN'),
        lambda text: text.replace('"bound": 80.1099', '"bound": -1'),
        lambda text: text.replace('"9/10"', '"9/0"'),
        lambda text: "Basis function  Weight",
    ],
)
def test_a_damaged_solution_gives_no_number(saved, damage):
    result = foalp("bound", stdin=damage(saved))
    assert (result.stdout, result.returncode) == ("", 2)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda mine: mine.write_text(mine.read_text().replace("10", "11")), "has changed"),
        (lambda mine: mine.unlink(), "has changed"),
        (lambda mine: foalp("solve", path_of("broken-axiom")), "failed"),
        (lambda mine: foalp("solve", mine, "--oops"), "failed"),
        (lambda mine: shutil.rmtree(".foalp"), "no solve has been run"),
    ],
)
def test_a_bare_bound_is_never_stale(mine, spoil, words):
    assert foalp("solve", mine).returncode == 0
    spoil(mine)
    result = foalp("bound")
    assert (result.stdout, result.returncode) == ("", 2)
    assert words in result.stderr


def test_help_does_not_count_as_a_solve(mine):
    foalp("solve", mine)
    assert "--fomax" in foalp("solve", "--help").stdout
    assert foalp("bound").stdout == "0\n"


def test_a_local_file_beats_a_bundled_one(mine):
    mine.rename("elevator.fomdp")
    assert json.loads(foalp("solve", "elevator.fomdp").stdout)["domain"] == "exclusive"


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ([path_of("broken-axiom")], 1, "breaks the axiom"),
        (["elevater.fomdp"], 2, "did you mean `elevator.fomdp`?"),
        (["."], 2, "cannot read"),
        (["mine.fomdp", "--basis", 4], 2, "than the 3"),
        (["mine.fomdp", "-o", "mine.fomdp"], 2, "would overwrite an input"),
        (["mine.fomdp", "-o", "no/such.json"], 2, "there is no folder"),
        (["mine.fomdp", "--time-limit", "nan"], 2, "not a number of seconds"),
        (["mine.fomdp", "--prover-path", "missing"], 3, "no prover at missing"),
        (["mine.fomdp", "--prover-path", "mine.fomdp"], 3, "cannot run"),
    ],
)
def test_exit_codes(mine, arguments, code, words):
    result = foalp("solve", *arguments)
    assert (result.stdout, result.returncode) == ("", code)
    assert words in result.stderr


def test_a_users_text_cannot_drive_the_terminal(mine):
    mine.write_text("discount 0.5 [bold]\x1b[31m")
    shown = foalp("solve", mine).stderr
    assert "[bold]" in shown
    assert "\x1b" not in shown


def test_emitted_problems_are_accepted_as_they_are(prover):
    solution = json.loads(foalp("solve", "elevator", "--basis", 3, "--emit-tptp", "tptp").stdout)
    problems = [path.read_text() for path in sorted(Path("tptp").iterdir())]
    assert len(problems) == solution["stats"]["prover_calls"] > 0
    answers = prover.refute(problems, Effort(5, Length.QUICK), NEVER)
    for problem, answer in zip(problems, answers, strict=True):
        assert problem.startswith(f"% {answer.status.value}:")


def test_the_emitted_program_has_the_same_optimum():
    foalp("solve", "boxworld", "--emit-lp", "last.lp")
    assert '\\ w1 is "within0"' in Path("last.lp").read_text()
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, "last.lp", "-solve", "-solution", "answer"]
    subprocess.run(command, capture_output=True, timeout=TIME_LIMIT, check=True)
    assert Path("answer").read_text().startswith("Optimal - objective value 50.0000")


def test_a_terminal_gets_progress_and_a_table():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "foalp_cli", "solve", "boxworld", "--time-limit", "60"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    shown = b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Proving the bounds: round" in shown
    assert b"within4" in shown
    assert b"certificate" not in shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "boxworld"], "prover calls"),
        (["check", "boxworld"], "Proving: "),
        (["simulate", "boxworld", "boxworld-small", "--policy", "random"], " of 100 trials"),
        (["plan", "parcels", "parcels-small"], "Planning"),
        (["exact", "elevator", "elevator-three-floors"], "Solving the ground MDP"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_log_gets_plain_lines_of_progress(arguments, words):
    with Fork(main_with_frequent_progress, *arguments) as fork:
        run = fork.finish(TIME_LIMIT)
    assert run.returncode == 0
    assert re.search(rf"^\[\d+ s\] .*{words}", run.stderr, re.M)
    assert not re.search(r"[\x1b\r]", run.stderr)
    assert " s] " not in run.stdout


def main_with_frequent_progress():
    display._FIRST_SECONDS = display._MOST_SECONDS = 0.001
    main.main()


def test_progress_names_what_a_user_watches():
    assert str(Progress("Working", Round(3, 187.9121, 0.25), 12)) == (
        "Working: round 3, objective 187.912, largest violation 0.25, 12 prover calls"
    )


def test_start_up_loads_no_heavy_library():
    code = (
        "import sys, foalp_cli.cli.main; print({'lark', 'pulp', 'pysat', 'rich'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("arguments", "values"),
    [(["boxworld", "--basis", 0], "0 to 100"), (["elevator", "--basis", 0], "0 to 200")],
)
def test_a_bound_as_large_as_the_range_of_values_gets_a_note(arguments, values):
    for run in (foalp("solve", *arguments, "-o", "it.json"), foalp("bound", "it.json")):
        assert f"the whole range of values, {values}" in run.stderr
        assert "--generate" in run.stderr
    assert "range of values" not in foalp("bound", arguments[0]).stderr


def test_names_that_mean_something_elsewhere_stay_names():
    text = text_of("boxworld")
    for old, new in {
        "BoxIn": "tff",
        "BoxOn": "TFF",
        "paris": "X0",
        "within1": "End",
        "within2": "end",
        "within3": "e1",
        "within4": "w0",
        "truck_somewhere": "claim_0",
        "Truck": "卡车",
    }.items():
        text = text.replace(old, new)
    Path("odd.fomdp").write_text(text, encoding="utf-8")
    assert foalp("solve", "odd.fomdp", "-o", "odd.json", "--emit-lp", "odd.lp").returncode == 0
    assert foalp("bound", "odd.json").stdout == "0\n"
    assert foalp("verify", "odd.json").returncode == 0


@pytest.mark.parametrize(
    ("command", "ignored"),
    [
        (["bound"], "--jobs, --no-cache, --prover"),
        (["act", "boxworld-small"], "--jobs, --no-cache, --prover"),
        (["simulate", "boxworld-small", "--trials", 1], "--no-cache, --prover"),
        (["policy"], None),
        (["verify"], None),
    ],
)
def test_prover_options_that_a_saved_solution_makes_idle_are_named(saved, command, ignored):
    Path("it.json").write_text(saved)
    arguments = command[0], "it.json", *command[1:], "--time-limit", TIME_LIMIT
    plain, given = foalp(*arguments), foalp(*arguments, "--prover", "e", "--jobs", 1, "--no-cache")
    assert (given.returncode, given.stdout) == (0, plain.stdout)
    assert "ignored" not in plain.stderr
    assert re.findall("ignored: (.*).", given.stderr) == ([ignored] if ignored else [])


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", "boxworld", "boxworld-small"],
        ["verify", "it.json"],
        ["policy", "it.json"],
        ["act", "it.json", "boxworld-small"],
        ["report", "it.json", "boxworld-small", "--trials", "2", "--jobs", "1", "-o", "it.html"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_command_reads_its_domain_once(saved, arguments, monkeypatch):
    Path("it.json").write_text(saved)
    monkeypatch.setattr(reader, "Declarations", counted := Mock(wraps=reader.Declarations))
    assert CliRunner().invoke(main.foalp, arguments).exit_code == 0
    assert counted.call_count == 1
