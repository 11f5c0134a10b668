import shutil
from pathlib import Path

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.prover.dialects import Effort, Length, Status, Vampire, read_answer
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.deadline import NEVER
from foalp_cli.system.errors import ToolError
from foalp_cli.system.processes import Finished
from tests.support import RECORDED, load, script, solved

EXIT_CODES = {
    "vampire-4.9": {"unsat": 0, "sat": 0, "hard": 1, "broken": 4},
    "vampire-5.1.0": {"unsat": 0, "sat": 0, "hard": 1, "broken": 4},
    "e-3.5.1": {"unsat": 0, "sat": 1, "hard": 8, "broken": 3},
    "e-2.6": {"unsat": 0, "sat": 1, "hard": 7, "broken": 3},
}
EXPECTED = {
    "unsat": (Status.REFUTED, {"all_big", "paris_small"}),
    "sat": (Status.SATURATED, None),
    "hard": (Status.UNKNOWN, None),
    "broken": (Status.FAILED, None),
}
SYSTEM_E = shutil.which("eprover")
needs_system_e = pytest.mark.skipif(not SYSTEM_E, reason="eprover is not on PATH")


def recorded(problem, name):
    return (RECORDED / f"{problem}.{name}.out").read_text()


@pytest.mark.parametrize("name", EXIT_CODES)
@pytest.mark.parametrize("problem", EXPECTED)
def test_recorded_output_is_read(name, problem):
    answer = read_answer(Finished(EXIT_CODES[name][problem], recorded(problem, name), ""))
    assert (answer.status, answer.used) == EXPECTED[problem]


@pytest.mark.parametrize("path", [None, pytest.param(SYSTEM_E, marks=needs_system_e)])
def test_live_output_is_read(path):
    with Prover(ProverSettings("e", path and Path(path), jobs=2, no_cache=True)) as prover:
        problems = [(RECORDED / f"{problem}.p").read_text() for problem in EXPECTED]
        answers = prover.refute(problems, Effort(1, Length.QUICK), NEVER)
    assert [(answer.status, answer.used) for answer in answers] == list(EXPECTED.values())


@needs_system_e
@pytest.mark.parametrize(("name", "bound"), [("boxworld", 0), ("elevator", 158.24)])
def test_the_system_e_gives_the_same_bound(name, bound):
    solution = solved(load(name), Path(SYSTEM_E))
    assert solution.bound == pytest.approx(bound, abs=0.01)
    assert solution.stats["undecided"] == 0


def test_a_core_with_an_unreadable_name_is_not_used():
    output = recorded("unsat", "e-2.6").replace("file('<stdin>', all_big)", "file('<stdin>')")
    answer = read_answer(Finished(0, output, ""))
    assert (answer.status, answer.used) == (Status.REFUTED, None)


def test_vampire_names_may_be_quoted_or_missing():
    output = recorded("unsat", "vampire-4.9")
    quoted = output.replace("(unknown,all_big)", "('a,b.p','all_big')")
    assert read_answer(Finished(0, quoted, "")).used == {"all_big", "paris_small"}
    nameless = read_answer(Finished(0, output.replace("all_big", "unknown"), ""))
    assert (nameless.status, nameless.used) == (Status.REFUTED, None)


@pytest.mark.parametrize(
    ("banner", "release", "refused", "needed"),
    [
        ("4.9 (commit 5ad494e78)", "4.9", "nothing", "--output_axiom_names"),
        ("5.1.0 (Release build, commit )", "5.1.0", "--output_axiom_names", "--memory_limit"),
        ("5.0.1 (a later build)", "5.1.0", "--output_axiom_names", "--memory_limit"),
        ("6.0 (with the option back)", "4.9", "nothing", "--output_axiom_names"),
        ("4.9 (on a small machine)", "4.9", "--memory_limit", "--output_axiom_names"),
    ],
)
def test_vampire_on_the_path_gets_the_options_that_it_accepts(
    banner, release, refused, needed, tmp_path, monkeypatch
):
    replay = f"""case "$* $(cat)" in
        --version*) echo 'Vampire {banner}';;
        *{refused}*) echo 'User error: not a valid option'; exit 4;;
        *{needed}*paris_small*) cat '{RECORDED}/unsat.vampire-{release}.out';;
        *) cat '{RECORDED}/sat.vampire-{release}.out';;
    esac"""
    script(tmp_path / "vampire", replay)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with Prover(ProverSettings()) as prover:
        (answer,) = prover.refute([(RECORDED / "unsat.p").read_text()], Effort(1), NEVER)
    assert str(prover.dialect) == f"Vampire {banner.split()[0]}"
    assert answer.used == {"all_big", "paris_small"}


@pytest.mark.parametrize(
    ("length", "limit"), [(Length.GLANCE, "1d"), (Length.QUICK, "2d"), (Length.FULL, "5")]
)
def test_vampire_gets_tenths_of_a_second_for_a_short_attempt(length, limit):
    assert Vampire("vampire", "5.1.0").command(Effort(5, length))[-2:] == ["--time_limit", limit]


def test_a_refutation_from_a_crashed_prover_does_not_count():
    assert read_answer(Finished(-11, recorded("unsat", "e-2.6"), "")).status is Status.FAILED


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("echo nonsense", "does not work: it exited 0 and said 'nonsense'"),
        ("kill -9 $$", "killed by signal 9"),
        ("echo '% SZS status Unsatisfiable'", "refuted a satisfiable problem"),
    ],
)
def test_a_broken_prover_is_refused(tmp_path, body, words):
    with pytest.raises(ToolError, match=words):
        Prover(ProverSettings(prover_path=script(tmp_path / "broken", body)))


def test_names_that_mean_something_to_a_prover_stay_names():
    domain = read_domain("""
        discount 0.5 sort tType, TTYPE const X0, x0, _e9_, é: tType
        fluent tff(tType) static TFF(tType)
        action include(axiom: tType) ssa tff(x) <-> tff(x) | do(include(x))
        axiom type: TFF(X0) & !TFF(x0) & TFF(é) & !TFF(_e9_)
        rCase inf: case[exists x . tff(x) & TFF(x) : 1]
    """)
    solution = solved(domain)
    assert (solution.bound, solution.notes) == (0, ())
    assert solution.stats["lemmas"] > 0
