"""Outside tools that misbehave, signals, and closed pipes."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pulp
import pytest
from eprover import eprover_path

from foalp_cli.alp import linear_program
from foalp_cli.errors import OutOfTimeError, ToolError
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.system.deadline import Deadline, enforced
from tests import generators, ground
from tests.support import NEVER_DECIDES, TIME_LIMIT, foalp, load, script, solved, text_of, verified
from tests.test_answers import BOXES
from tests.test_provers import RECORDED

COMMAND = [sys.executable, "-m", "foalp_cli"]
CBC = pulp.PULP_CBC_CMD.pulp_cbc_path


def after_the_probe(path, body):
    """A prover that works until it is given a real problem."""
    return script(
        path,
        f"""[ "$1" = --version ] && exec {eprover_path} "$@"
        problem=$(cat)
        case "$problem" in *probe*) echo "$problem" | {eprover_path} "$@"; exit;; esac
        {body}""",
    )


def assert_true(solution):
    domain = load("boxworld")
    ground.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))
    assert verified(solution)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize(
    "body", ["kill -SEGV $$", "echo nonsense", "exit 0", "echo '% SZS status Unsatisfiable'"]
)
def test_a_prover_that_is_broken_from_the_start_gives_exit_3(body, tmp_path):
    run = foalp("bound", "boxworld", "--prover-path", script(tmp_path / "broken", body))
    assert (run.returncode, run.stdout) == (3, "")
    assert "the prover" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(
    "body",
    [
        "kill -SEGV $$",
        "head -c 1000 /dev/urandom",
        "echo '% SZS status Unsatisfiable'; exit 9",
        "echo '% SZS status Satisfiable'",
    ],
)
def test_a_prover_that_breaks_later_gives_a_true_bound(body, tmp_path):
    domain = load("boxworld").with_first_basis(2)
    solution = solved(domain, after_the_probe(tmp_path / "flaky", body))
    ground.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))
    assert solution.certificate["lemmas"] == []


def test_a_prover_that_hangs_is_stopped(tmp_path):
    hangs = after_the_probe(tmp_path / "hangs", "echo $$ >> pids; exec sleep 600")
    run = foalp("solve", "boxworld", "--prover-path", hangs, "--time-limit", 3)
    assert run.returncode == 3 or json.loads(run.stdout)["bound"] > 0
    assert not any(map(is_running, Path("pids").read_text().split()))


@pytest.mark.parametrize("body", [None, "kill -SEGV $$", "echo nonsense > $4", "exec sleep 600"])
def test_a_broken_lp_solver_gives_no_number(body, tmp_path, monkeypatch):
    path = script(tmp_path / "cbc", body) if body else tmp_path / "missing"
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(path))
    monkeypatch.setattr(linear_program, "_CBC_SECONDS", 0.5)
    monkeypatch.setattr(linear_program.shutil, "which", lambda name: None)
    with pytest.raises(ToolError, match=r"CBC|cannot run"):
        solved(load("boxworld"))


def test_an_lp_solver_that_lies_gives_a_true_bound_or_none(tmp_path, monkeypatch):
    halve = "awk 'NR > 1 { $3 = $3 / 2 } { print }'"
    liar = script(tmp_path / "cbc", f'{CBC} "$@"; {halve} $4 > $4.new; mv $4.new $4')
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(liar))
    solution = solved(load("boxworld"))
    assert solution.bound > 0
    assert_true(solution)


def test_a_cbc_on_the_path_stands_in_for_one_that_cannot_start(tmp_path, monkeypatch):
    foreign = tmp_path / "foreign"
    foreign.write_bytes(b"\xcf\xfa\xed\xfe for another processor")
    foreign.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    script(tmp_path / "cbc", f'touch used; exec {CBC} "$@"')
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert solved(load("boxworld")).bound == 0
    assert Path("used").exists()


@pytest.mark.parametrize("command", [["bound"], ["exact", "boxworld-small", "--method", "alp"]])
def test_the_cbc_that_is_named_is_the_only_one_used(command, tmp_path):
    arguments = [command[0], "boxworld", *command[1:], "--cbc-path"]
    script(tmp_path / "mine", f'touch used; exec {CBC} "$@"')
    assert foalp(*arguments, "mine").returncode == 0
    assert Path("used").exists()
    missing = foalp(*arguments, "nowhere")
    assert (missing.returncode, missing.stdout) == (3, "")
    assert "cannot run nowhere" in missing.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_prover_cannot_take_more_than_its_memory(tmp_path):
    greed = f"{sys.executable} -c 'bytearray(400 * 2**20)' && touch fed"
    greedy = after_the_probe(tmp_path / "greedy", f"{greed}; touch asked; {NEVER_DECIDES}")
    arguments = "bound", "boxworld", "--basis", 0, "--prover-path", greedy
    assert foalp(*arguments, "--prover-memory", 200).returncode == 0
    assert Path("asked").exists()
    assert not Path("fed").exists()
    assert foalp(*arguments).returncode == 0
    assert Path("fed").exists()


def wall_clock_vampire(path, body):
    """It has `$limit`, its time limit, and `give_up`, which answers as 5.1.0 does at that limit."""
    return script(
        path,
        f"""[ "$1" = --version ] && echo 'Vampire 5.1.0' && exit
        problem=$(cat)
        case "$problem" in *probe*) cat {RECORDED}/sat.vampire-5.1.0.out; exit;; esac
        for limit; do :; done
        give_up() {{ cat {RECORDED}/hard.vampire-5.1.0.out; exit 1; }}
        {body}""",
    )


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (f'[ $limit -ge 8 ] || give_up; echo "$problem" | {eprover_path} --auto -s', 0, ""),
        ("give_up", 3, "too little of the processor"),
        ("[ $limit -gt 1 ] || give_up; while :; do :; done", 1, "was not refuted"),
    ],
    ids=["eight times slower", "starved", "given its processor time"],
)
def test_a_busy_machine_does_not_fail_a_proof(body, code, words, tmp_path):
    text = "discount 0.9 sort A const k: A static P(A) action a axiom forall x . P(x)"
    text += " rCase case[!P(k) : 1]"
    solved(read_domain(text)).save("it.json")
    vampire = wall_clock_vampire(tmp_path / "vampire", body)
    run = foalp("verify", "it.json", "--prover-path", vampire, "--prover-timeout", 1)
    assert run.returncode == code
    assert words in run.stderr


PIGEONS = """
import itertools, signal, sys
from foalp_cli.reasoning.model_finder import circuit
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, signal.default_int_handler)
circuit._MOST_CONFLICTS = 10**9
pigeons = circuit.Circuit()
holes = [[pigeons.input() for _ in range(20)] for _ in range(21)]
for row in holes:
    pigeons.require_any(row)
for one, other in itertools.combinations(holes, 2):
    for a, b in zip(one, other):
        pigeons.require_any((-a, -b))
try:
    print(flush=True)
    pigeons.satisfiable([])
except KeyboardInterrupt:
    sys.exit(0 if pigeons.satisfiable([circuit.OFF]) is False else 1)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_sat_call_that_would_take_years(number):
    with subprocess.Popen([sys.executable, "-c", PIGEONS], stdout=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            child.send_signal(number)
            assert child.wait(60) == 0
        finally:
            child.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_child_and_no_half_file(number, tmp_path):
    hangs = after_the_probe(tmp_path / "hangs", "echo $$ >> pids; exec sleep 600")
    Path("out.json").write_text("the old solution")
    with subprocess.Popen(
        [*COMMAND, "solve", "boxworld", "-o", "out.json", "--prover-path", hangs],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        while not Path("pids").exists() and child.poll() is None:
            time.sleep(0.02)
        child.send_signal(number)
        _, errors = child.communicate(timeout=TIME_LIMIT)
    assert child.returncode == 128 + number
    assert b"Traceback" not in errors
    assert not any(map(is_running, Path("pids").read_text().split()))
    assert Path("out.json").read_text() == "the old solution"
    assert not list(Path().rglob("*.tmp"))


SIGNAL_IN_A_FINALISER = """
import signal, sys, time
from foalp_cli.cli.main import foalp, main
signal.signal(signal.SIGINT, signal.default_int_handler)
class Slow:
    def __del__(self):
        signal.raise_signal(int(sys.argv[2]))
foalp.command("linger", context_settings={"allow_extra_args": True})(
    lambda: bool(Slow()) and time.sleep(60)
)
main()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_not_lost_while_a_solver_is_freed(number):
    command = [sys.executable, "-c", SIGNAL_IN_A_FINALISER, "linger", str(int(number))]
    run = subprocess.run(command, capture_output=True, timeout=TIME_LIMIT)
    assert run.returncode == 128 + number
    assert b"Traceback" not in run.stderr


@pytest.mark.parametrize("arguments", [["solve", "boxworld"], ["check", "boxworld"], ["--help"]])
def test_a_closed_pipe_prints_no_traceback(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, timeout=TIME_LIMIT
    )
    os.close(writer)
    assert b"Traceback" not in run.stderr
    assert b"Exception" not in run.stderr


def test_work_that_never_looks_at_the_clock_is_interrupted():
    with pytest.raises(OutOfTimeError), enforced(Deadline.after(0.01)):
        time.sleep(TIME_LIMIT)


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
