"""First-order approximate linear programming (Sanner and Boutilier, UAI 2005).

The names in `__all__` are the public API. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from foalp_cli.api.public import agent, load, loads, plan, prove, simulate, solve
    from foalp_cli.formats.solution.file import Solution
    from foalp_cli.instance.dynamics import Move
    from foalp_cli.instance.estimates import Estimate
    from foalp_cli.instance.state import State
    from foalp_cli.model.domain import Domain
    from foalp_cli.model.instance import Instance
    from foalp_cli.planner.plan import Plan
    from foalp_cli.policies.agent import Agent
    from foalp_cli.policies.simulation.trials import Performance, Simulation
    from foalp_cli.system.errors import FoalpError

__version__ = "0.1.1"
__all__ = [
    "Agent",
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
    "agent",
    "load",
    "loads",
    "plan",
    "prove",
    "simulate",
    "solve",
]

_HOMES = (
    *("system.errors", "api.public", "instance.dynamics", "instance.state"),
    *("policies.agent", "policies.simulation.trials", "planner.plan"),
)


def __getattr__(name: str) -> object:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
