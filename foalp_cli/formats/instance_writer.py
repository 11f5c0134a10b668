"""A finite state in the words of an instance file."""

from collections.abc import Iterable, Iterator

from foalp_cli.formats.formula_writer import write_application
from foalp_cli.logic.structure import Structure

_WIDTH = 100


def write_state(state: Structure) -> list[str]:
    """Its `objects` and `init` statements."""
    objects = [
        f"objects {line}: {sort}"
        for sort, names in state.objects.items()
        for line in _lines(names, _WIDTH - len(f"objects : {sort}"))
    ]
    return [*objects, *(f"init {line}" for line in _lines(write_facts(state), _WIDTH - 5))]


def write_facts(state: Structure) -> list[str]:
    """The true atoms and the functions' values."""
    atoms = [write_application(*fact) for fact in sorted(state.facts)]
    values = [f"{write_application(*at)} = {value}" for at, value in sorted(state.values.items())]
    return [*atoms, *values]


def _lines(items: Iterable[str], width: int) -> Iterator[str]:
    line = ""
    for item in items:
        if line and len(line) + len(item) + 2 > width:
            yield line
            line = ""
        line += f", {item}" if line else item
    if line:
        yield line
