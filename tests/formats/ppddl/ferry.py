"""The ferry domain and its two problems."""

from foalp_cli.formats.sources import Source
from tests.support import ROOT

FERRY = ROOT / "tests" / "ppddl" / "ferry.pddl"
PROBLEMS = FERRY.with_name("ferry-problems.pddl")
ONE_CAR, SWAP = (Source("it.pddl", text) for text in PROBLEMS.read_text().split("\n\n"))
