"""docs/architecture.md against the code."""

import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from scripts.split import STAGES
from tests.support import ROOT, load, solved

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"][
    "contracts"
]
LAYERS = CONTRACTS[0]["layers"]


def packages_loaded(code):
    """In a new process that runs the code."""
    report = "print(*{name.split('.')[1] for name in sys.modules if 'foalp_cli.' in name})"
    printed = subprocess.check_output([sys.executable, "-c", f"import sys\n{code}\n{report}"])
    return set(printed.decode().splitlines()[-1].split())


def test_the_page_lists_the_packages_of_the_import_contract_in_its_order():
    assert re.findall(r"^\| `(\w+)` \|", PAGE, re.M) == LAYERS[::-1]


def test_every_name_on_the_page_is_in_the_code():
    names = re.findall(rf"`((?:{'|'.join(LAYERS)})\.[\w.]+)`", PAGE)
    assert len(names) > 20
    for name in names:
        pkgutil.resolve_name(f"foalp_cli.{name}")


def test_the_problem_on_the_page_is_the_first_that_boxworld_emits():
    solved(load("boxworld").with_first_basis(0), emit_tptp=Path("emitted"))
    (shown,) = re.findall(r"```tptp\n(.*?)```", PAGE, re.S)
    assert set(shown.splitlines()) <= set(Path("emitted/00001.p").read_text().splitlines())


def test_the_verify_command_loads_nothing_that_proposes():
    solved(load("boxworld").with_first_basis(1)).save("it.json")
    run = (
        "from foalp_cli.cli.main import foalp; foalp(['verify', 'it.json'], standalone_mode=False)"
    )
    above = LAYERS[: LAYERS.index("verify")]
    assert packages_loaded(run).intersection(above) == {"cli", "api"}


def test_the_benchmark_shares_out_the_time_among_modules_that_exist():
    modules = [place for stage, places in STAGES.items() if stage != "Imports" for place in places]
    assert [name for name in modules if not (ROOT / "foalp_cli" / f"{name}.py").exists()] == []
