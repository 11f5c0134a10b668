"""docs/architecture.md against the code."""

import json
import pkgutil
import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from scripts.split import STAGES
from tests.support import ROOT, load, solved

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"][
    "contracts"
]
LAYERS = CONTRACTS[0]["layers"]


def lines_loaded(code):
    """By package, in a new process that runs the code."""
    report = (
        "print(json.dumps({n: m.__file__ for n, m in sys.modules.items() if 'foalp_cli.' in n}))"
    )
    printed = subprocess.check_output([sys.executable, "-c", f"import json, sys\n{code}\n{report}"])
    lines = Counter()
    for name, file in json.loads(printed.splitlines()[-1]).items():
        lines[name.split(".")[1]] += Path(file).read_bytes().count(b"\n")
    return lines


def test_the_picture_has_the_layers_of_the_import_contract():
    picture = PAGE.split("```")[1]
    assert re.findall(r"\w+", " ".join(line[17:36] for line in picture.splitlines())) == LAYERS


def test_every_name_on_the_page_is_in_the_code():
    names = re.findall(rf"`((?:{'|'.join(LAYERS)})\.[\w.]+)`", PAGE)
    assert len(names) > 20
    for name in names:
        pkgutil.resolve_name(f"foalp_cli.{name}")


def test_the_problem_on_the_page_is_the_first_that_boxworld_emits():
    solved(load("boxworld").with_first_basis(0), emit_tptp=Path("emitted"))
    (shown,) = re.findall(r"```tptp\n(.*?)```", PAGE, re.S)
    assert set(shown.splitlines()) <= set(Path("emitted/00001.p").read_text().splitlines())


def test_verify_trusts_about_as_many_lines_as_the_page_says():
    loaded = lines_loaded("import foalp_cli.verify.solution")
    (total,) = re.findall(r"about\s+([\d,]+) lines of foalp", PAGE)
    assert int(total.replace(",", "")) == pytest.approx(loaded.total(), rel=0.05)
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", PAGE, re.M)
    del loaded["errors"]
    assert {name: int(n.replace(",", "")) for name, n in rows} == pytest.approx(loaded, rel=0.1)


def test_the_verify_command_loads_nothing_that_proposes():
    solved(load("boxworld").with_first_basis(1)).save("it.json")
    run = (
        "from foalp_cli.cli.main import foalp; foalp(['verify', 'it.json'], standalone_mode=False)"
    )
    above = LAYERS[: LAYERS.index("proof") + 1]
    assert lines_loaded(run).keys() & above == {"cli", "api", "proof"}


def test_the_benchmark_shares_out_the_time_among_modules_that_exist():
    modules = [place for stage, places in STAGES.items() if stage != "Imports" for place in places]
    assert [name for name in modules if not (ROOT / "foalp_cli" / f"{name}.py").exists()] == []
