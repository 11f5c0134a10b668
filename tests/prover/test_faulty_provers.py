"""Provers that misbehave."""

import json
import sys
from pathlib import Path

import pytest
from eprover import eprover_path

from foalp_cli.formats.fomdp.reader import read_domain
from tests import bellman, generators
from tests.support import (
    BOXES,
    NEVER_DECIDES,
    RECORDED,
    after_the_probe,
    foalp,
    is_running,
    load,
    script,
    solved,
)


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
    bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))
    assert solution.certificate["lemmas"] == []


def test_a_prover_that_hangs_is_stopped(tmp_path):
    hangs = after_the_probe(tmp_path / "hangs", "echo $$ >> pids; exec sleep 600")
    run = foalp("solve", "boxworld", "--prover-path", hangs, "--time-limit", 2)
    assert run.returncode == 3 or json.loads(run.stdout)["bound"] > 0
    assert not any(map(is_running, Path("pids").read_text().split()))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_prover_cannot_take_more_than_its_memory(tmp_path):
    greed = f"[ -e fed ] || {sys.executable} -S -c 'bytearray(400 * 2**20)' && touch fed"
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
