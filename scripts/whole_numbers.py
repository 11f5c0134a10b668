"""Whole numbers at size, as tables: `solve` by the range, and `plan` on large instances."""

import tempfile
from pathlib import Path

import instances
from factored import Rows, of_a_plan, print_table, rounded_down, run, written
from timing import ROOT

MARGINS = {10: 0, 20: 4}  # by a grid's side: the dirt's distance from a corner, for a charge of 40
GATE = "--min-probability", "0.999"


def shop(folder: Path, most: int) -> Path:
    text = (ROOT / "domains" / "stock.fomdp").read_text(encoding="utf-8")
    (path := folder / f"stock-{most}.fomdp").write_text(text.replace("0..6", f"0..{most}"))
    return path


def ranges(folder: Path) -> Rows:
    yield "Range of `stock`", "Bound", "`solve`, s", "`verify`, s"
    for most in (6, 25, 50, 100):
        done = run("solve", shop(folder, most), "-o", saved := folder / "solution.json")
        fixed, rate = done.content["bound_fixed"], done.content["bound_per_object"]["Item"]
        seconds = (f"{it.seconds:.1f}" for it in (done, run("verify", saved)))
        yield f"0..{most}", f"{fixed:.1f} + {rate:.1f} per Item", *seconds


def shops(folder: Path) -> Rows:
    yield "Items, range", "Estimate", "`upper`", "Seconds", "MB"
    for count, most in ((40, 6), (1000, 50), (3, 999)):
        done = run("plan", shop(folder, most), written(folder, "it", instances.stock(count, most)))
        yield f"{count:,}, 0..{most}", *of_a_plan(done)


def grids(folder: Path) -> Rows:
    yield "Grid of `cleaner`", "Proved probability", "Ending", "Seconds", "MB"
    for side, gate in ((10, ()), (20, ()), (20, GATE)):
        instance = written(folder, "it", instances.cleaner(side, MARGINS[side]))
        done = run("plan", "cleaner", instance, "--time-limit", 600, *gate)
        proved = rounded_down(done.content["probability_lower"], 5), done.content["ending"]
        grid = f"{side}×{side}" + f", `{' '.join(gate)}`" * bool(gate)
        yield grid, *proved, f"{done.seconds:.1f}", f"{done.megabytes:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for table in (ranges, shops, grids):
            print_table(table(Path(name)))
            print()
