"""What every process of `tests.forks` starts with: foalp, its grammars and kernels, and Dask."""

import gc
import pkgutil
from importlib import import_module

import foalp_cli
from foalp_cli.cli import display
from foalp_cli.formats.parser import load_grammar
from foalp_cli.planner.search.engine import load_kernels
from tests.support import ROOT, TIME_LIMIT, shorten_attempts

own = [module.name for module in pkgutil.walk_packages(foalp_cli.__path__, "foalp_cli.")]
own.remove("foalp_cli.__main__")
others = "distributed.cli.dask_scheduler", "distributed.cli.dask_worker", "scipy.special", "pytest"
for name in (*own, *others):
    import_module(name)
for grammar in (ROOT / "grammars").glob("*.lark"):
    load_grammar(grammar.name)
shorten_attempts()
display._FIRST_SECONDS = display._MOST_SECONDS = TIME_LIMIT  # a busy machine must not add lines
load_kernels(lambda _: None)
gc.freeze()  # or each fork's first collection would copy all of that
