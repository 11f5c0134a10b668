"""First-order approximate linear programming (Sanner and Boutilier, UAI 2005).

The names in `__all__` are the public API. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from foalp_cli.api import load, plan, simulate, solve
    from foalp_cli.errors import FoalpError
    from foalp_cli.formats.solution.file import Solution
    from foalp_cli.ground.dynamics import Move
    from foalp_cli.ground.state import State
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.planning.plan import Plan
    from foalp_cli.simulation.estimates import Estimate, Performance, Simulation

__version__ = "0.1.1"
__all__ = [
    "Domain",
    "Estimate",
    "FoalpError",
    "Instance",
    "Move",
    "Performance",
    "Plan",
    "Simulation",
    "Solution",
    "State",
    "load",
    "plan",
    "simulate",
    "solve",
]

_HOMES = (
    *("errors", "api", "model.domain", "model.instance"),
    *("ground.dynamics", "ground.state", "simulation.estimates", "planning.plan"),
)


def __getattr__(name: str) -> object:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
