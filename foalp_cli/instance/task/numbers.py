"""Updates of whole numbers, as nodes of a circuit over the reachable atoms."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from foalp_cli.instance.task.circuit import NEVER
from foalp_cli.instance.task.formulas import FormulaGrounder
from foalp_cli.instance.task.reachability import Reachable
from foalp_cli.logic.syntax import Var
from foalp_cli.logic.tables import Row
from foalp_cli.logic.thresholds import level_name
from foalp_cli.model.updates import Connectives, Update, thresholds_after

Number: TypeAlias = tuple[int, Row]
"""By its table and its objects."""
Causes: TypeAlias = list[tuple[Update, int]]
"""The updates of one number, each with the condition under which it lands."""


def landings(
    update: Update, inputs: Sequence[Var], formulas: FormulaGrounder, reachable: Reachable
) -> Callable[[Row], Iterator[tuple[Number, int]]]:
    """For objects of the inputs, each number that a normalised update may land on, and when."""
    at, arity = reachable.varying[update.number.relation], len(update.number.args)
    candidates = reachable.candidates(update.condition, inputs, update.variables)
    when, keys = formulas.of(update.condition), [x.key for x in (*inputs, *update.variables)]
    return lambda row: (
        ((at, more[:arity]), condition)
        for more in candidates(*row)
        if (condition := when(dict(zip(keys, row + more, strict=True)))) != NEVER
    )


def successors(
    number: Number, causes: Causes, literals: Mapping[tuple[int, Row], int], logic: Connectives[int]
) -> Iterator[tuple[int, int]]:
    """The literal of each threshold that can be reached, and when it holds next."""
    (at, objects), values = number, causes[0][0].values
    rows = ((level, (at, (*objects, level_name(level)))) for level in values[1:])
    before = {level: literals[atom] for level, atom in rows if atom in literals}
    after = thresholds_after(list(before), lambda k: before.get(k, NEVER), causes, logic)
    return zip(before.values(), after, strict=True)
