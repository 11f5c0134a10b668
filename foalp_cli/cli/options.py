"""The options that commands share. `--help` shows a command's own, and `--help-all` every one."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from foalp_cli.cli.output import FORMAT
from foalp_cli.formats.numbers import read_number

HELP_ALL = "--help-all"
Function = TypeVar("Function", bound=Callable[..., None])


class GroupedOption(click.Option):
    def __init__(
        self, *names: Any, group: str = "Options", is_shared: bool = False, **rest: Any
    ) -> None:
        """One that `is_shared` is accepted by many commands, and only some have much use for it."""
        super().__init__(*names, **rest)
        self.group, self.is_shared = group, is_shared


class Command(click.Command):
    """Each has `--format`."""

    def __init__(
        self,
        *names: Any,
        example: str,
        shows: str | None = "",
        formats: tuple[str, ...] = ("text", "json"),
        **rest: Any,
    ) -> None:
        """`shows` has the flags of the shared options that count as its own. None is all."""
        super().__init__(*names, **rest)
        self._example, self._shows = example, shows
        kept: dict[str, Any] = {"expose_value": False}
        kept["callback"] = lambda ctx, _, chosen: ctx.meta.update({FORMAT: chosen})
        choice, text = click.Choice(formats), "How to print the result."
        self.params.append(
            GroupedOption([FORMAT], type=choice, metavar="|".join(formats), help=text, **kept)
        )
        kept["callback"] = _show_all
        self.params.append(
            GroupedOption([HELP_ALL], is_flag=True, is_eager=True, hidden=True, **kept)
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [option for option in self.params if isinstance(option, GroupedOption)]
        shown = options
        if self._shows is not None and not ctx.meta.get(HELP_ALL):
            shown = [it for it in options if not it.is_shared or it.opts[0] in self._shows.split()]
        for group in dict.fromkeys(option.group for option in shown):
            records = (it.get_help_record(ctx) for it in shown if it.group == group)
            with formatter.section(group):
                formatter.write_dl([record for record in records if record], col_max=22)
        formatter.write(f"\nExample: {self._example}\n")
        if len(shown) < len(options):
            formatter.write(f"{HELP_ALL} shows {len(options) - len(shown)} more options.\n")


def _show_all(ctx: click.Context, _: click.Parameter, is_given: bool) -> None:
    if is_given and not ctx.resilient_parsing:
        ctx.meta[HELP_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


def command(
    summary: str, example: str, kind: type[Command] = Command, **settings: Any
) -> Callable[[Callable[..., None]], Command]:
    return click.command(cls=kind, short_help=summary, example=example, **settings)


class _Seconds(click.FloatRange):
    name = "seconds"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(seconds := super().convert(value, param, ctx)):
            self.fail(f"{value!r} is not a number of seconds.", param, ctx)
        return seconds


def together(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    def decorate(command: Function) -> Function:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def option(
    flags: str, kind: Any, metavar: str | None, text: str, **settings: Any
) -> Callable[[Function], Function]:
    """A list is a choice, and `bool` a flag. A default is shown in the help."""
    settings |= {"is_flag": True} if kind is bool else {}
    settings.setdefault("show_default", "default" in settings)
    kind = click.Choice(kind) if isinstance(kind, list) else kind
    return click.option(
        *flags.split(), cls=GroupedOption, type=kind, metavar=metavar, help=text, **settings
    )


INPUT = click.Path(readable=False)
"""It checks nothing, since the name may be a bundled one, but it lets a shell complete files."""
OUTPUT = click.Path(path_type=Path, dir_okay=False, readable=False)
FOLDER = click.Path(path_type=Path, file_okay=False)
POSITIVE, NATURAL = click.IntRange(min=1), click.IntRange(min=0)
_PROGRAM = click.Path(path_type=Path, readable=False)
SECONDS, MEGABYTES = _Seconds(min=0, min_open=True), click.IntRange(64, 2**30)

_POLICIES = (
    "greedy",
    "rules",
    "search",
    "factored",
    "lookahead:D",
    "myopic:D",
    "random",
    "optimal",
)

_solving = partial(option, group="Solving", is_shared=True)
_for_ppddl = partial(option, group="PPDDL", is_shared=True)
_tools = partial(option, group="Provers and solvers", is_shared=True)

time_limit_option = option(
    "--time-limit",
    SECONDS,
    "S",
    "Stop after S seconds, with the best that is proved.",
    is_shared=True,
)
basis_option = _solving(
    "--basis", NATURAL, "N", "Use only the first N basis functions, and the constant."
)
discount_option = _for_ppddl(
    "--discount", read_number, "G", "The discount.  [default: 0.99, or 1 with `total-cost`]"
)
cbc_option = _tools(
    "--cbc-path", _PROGRAM, "FILE", "The LP solver.  [default: PuLP's CBC, or `cbc` on PATH]"
)
no_models_option = _solving("--no-models", bool, None, "Leave all to the prover: search no models.")
no_lifted_option = option("--no-lifted", bool, None, "Search without the lifted values.")
seed_option = option("--seed", int, "N", "The seed of the random numbers.", default=0)

prover_options = together(
    time_limit_option,
    _tools(
        "--prover",
        ["auto", "e", "vampire"],
        "auto|e|vampire",
        "auto is Vampire if that is on PATH, or else the bundled E.",
        default="auto",
    ),
    _tools("--prover-path", _PROGRAM, "FILE", "The prover's executable."),
    _tools("--prover-timeout", SECONDS, "S", "Seconds for one proof.", default=5),
    _tools("--prover-memory", MEGABYTES, "MB", "The most for one proof.  [default: 2048]"),
    _tools("--jobs", POSITIVE, "N", "Processes to run at once.  [default: the number of cores]"),
    _tools("--scheduler", str, "ADDRESS", "Run provers and trials on a Dask cluster."),
    _tools("--no-cache", bool, None, "Neither read nor write the cache of refutations."),
    _tools("--emit-tptp", FOLDER, "DIR", "Write each problem that goes to the prover."),
)

solving_options = together(
    basis_option,
    _solving(
        "--objective",
        ["paper", "regions", "reweight", "bound"],
        None,
        "What to minimise.  [default: paper, where it is an average over states]",
    ),
    _solving(
        "--method",
        ["alp", "sdp"],
        "alp|sdp",
        "The linear program, or exact symbolic dynamic programming.",
        default="alp",
    ),
    _solving("--generate", NATURAL, "ROUNDS", "Find more basis functions, for so many rounds."),
    _solving("--target-bound", read_number, "X", "Generate until the bound or ratio is at most X."),
    _solving(
        "--fomax",
        ["search", "eliminate"],
        None,
        "Branch and bound, or the paper's Figure 1.",
        default="search",
    ),
    _solving("--no-decompose", bool, None, "Solve a conjunctive goal as a whole, with a bound."),
    no_models_option,
    discount_option,
    _for_ppddl(
        "--problem",
        INPUT,
        "FILE",
        "A problem to find invariants and goals from. Repeat it for more.",
        multiple=True,
    ),
    prover_options,
    cbc_option,
    _tools("--emit-lp", OUTPUT, "FILE", "Write the last linear program."),
)


def policy_option(name: str, **settings: Any) -> Callable[[Function], Function]:
    def complete(ctx: click.Context, param: click.Parameter, begun: str) -> list[str]:
        return [name.removesuffix("D") for name in _POLICIES if name.startswith(begun)]

    text = f"{', '.join(_POLICIES)}." + " Repeat it to compare." * ("multiple" in settings)
    text += "  [default: greedy, or a solution's rules]"
    return option(f"--policy {name}", str, "P", text, shell_complete=complete, **settings)


simulation_options = together(
    policy_option("policies", multiple=True, group="Simulation"),
    option("--trials", POSITIVE, "N", "Episodes of each policy.", default=100, group="Simulation"),
    option(
        "--steps",
        POSITIVE,
        "N",
        "Steps in an episode.  [default: a problem's :horizon, or until rewards fade]",
        group="Simulation",
    ),
    seed_option,
)
