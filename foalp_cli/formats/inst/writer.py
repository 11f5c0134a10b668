"""Instances and finite states, in the words of an instance file."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import product, starmap

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.pddl_comments import write_comments
from foalp_cli.logic.structure import Fact, Signature, Structure
from foalp_cli.logic.thresholds import levels_among
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance

_WIDTH = 100


def write_instance(instance: Instance, domain: Domain) -> str:
    lines = [f"instance {instance.name} of {domain.name}"]
    lines += write_state(instance.start, domain.signature, instance.numbers)
    for draw in instance.draws:
        rows = [
            ", ".join(starmap(write_application, sorted(facts))) + f" : {write_number(chance)}"
            for chance, facts in draw
            if facts
        ]
        lines += [f"draw[{'; '.join(rows)}]"] if rows else []
    if instance.bonus is not None and domain.goal and instance.bonus != domain.goal.bonus:
        lines.append(f"bonus {write_number(instance.bonus)}")
    return "\n".join(lines) + "\n" + write_comments(instance.spelling.words.items())


def write_state(
    state: Structure, signature: Signature, numbers: Mapping[Fact, Fraction] | None = None
) -> list[str]:
    """Its `objects` and `init` statements."""
    objects = [
        f"objects {line}: {sort}"
        for sort, names in state.objects.items()
        for line in _lines(names, _WIDTH - len(f"objects : {sort}"))
    ]
    facts = write_facts(state, signature, numbers)
    return [*objects, *(f"init {line}" for line in _lines(facts, _WIDTH - 5))]


def write_facts(
    state: Structure, signature: Signature, numbers: Mapping[Fact, Fraction] | None = None
) -> list[str]:
    """Those of the signature: true atoms, tables' entries, and the values of the rest."""
    numbers, facts = numbers or {}, state.reduct(signature).facts
    whole = {  # of a static number on pairs, most values are the least, and go without saying
        (it.name, row): it.values[0]
        for it in signature.relations
        if it.values and (it.fluent or len(it.sorts) < 2)
        for row in product(*(state.objects[sort] for sort in it.sorts))
    }
    whole |= {number: levels[-1] for number, levels in levels_among(facts).items()}
    atoms = [
        write_application(*fact) + (f" = {write_number(numbers[fact])}" if fact in numbers else "")
        for fact in sorted(facts)
        if fact[0] not in signature.numbers
    ]
    values = (*sorted(whole.items()), *sorted(state.values.items()))
    return [*atoms, *(f"{write_application(*at)} = {value}" for at, value in values)]


def _lines(items: Iterable[str], width: int) -> Iterator[str]:
    line = ""
    for item in items:
        if line and len(line) + len(item) + 2 > width:
            yield line
            line = ""
        line += f", {item}" if line else item
    if line:
        yield line
