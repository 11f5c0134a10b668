"""A finite state in the words of an instance file."""

from foalp_cli.formats.formula_writer import write_application
from foalp_cli.logic.structure import Structure


def write_objects(state: Structure) -> list[str]:
    return [f"objects {', '.join(names)}: {sort}" for sort, names in state.objects.items()]


def write_facts(state: Structure) -> str:
    """The true atoms and the functions' values."""
    atoms = [write_application(*fact) for fact in sorted(state.facts)]
    values = [f"{write_application(*at)} = {value}" for at, value in sorted(state.values.items())]
    return ", ".join([*atoms, *values])
