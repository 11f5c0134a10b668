"""Small problems that are made from a large one, by merging objects that are alike.

A quotient keeps every connection that the problem has, so it tends to need the same kinds of plan.
It may well be no problem that anybody would pose, so rules that come from it are only a guess.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from random import Random

from foalp_cli.logic.cube import connected
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.tables import Row
from foalp_cli.model.domain import Domain
from foalp_cli.prover.model_finder.kinds import Column
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.invariants.regularities import kinds_of


def quotient(state: Structure, domain: Domain, seed: int) -> Structure:
    rows: dict[str, list[Row]] = defaultdict(list)
    thresholds = {fact for fact in state.facts if fact[0] in domain.signature.numbers}
    for relation, row in sorted(state.facts - thresholds):
        rows[relation].append(row)
    random, image = Random(seed), {it.name: it.name for it in domain.signature.constants}
    for group in _alike(state, domain, rows):
        others = [name for name in group if name not in image]
        random.shuffle(others)
        kept = others[: tuning.OBJECTS_OF_A_QUOTIENT]
        image |= {name: kept[at % len(kept)] for at, name in enumerate(others)}
    facts = frozenset(
        (relation, tuple(image[name] for name in row))
        for relation, own in rows.items()
        for row in _speaking(own, image)
    )
    facts |= {(name, row) for name, row in thresholds if all(image[x] == x for x in row[:-1])}
    objects = {sort: tuple(x for x in its if image[x] == x) for sort, its in state.objects.items()}
    values = state.values.items()
    return Structure(
        objects, facts, {at: image[it] for at, it in values if all(image[x] == x for x in at[1])}
    )


def _alike(state: Structure, domain: Domain, rows: Mapping[str, Sequence[Row]]) -> list[list[str]]:
    """They have one sort, the same static marks, and columns that some objects have in common."""
    columns: dict[str, set[Column]] = defaultdict(set)
    for relation, own in rows.items():
        for at, names in enumerate(zip(*own, strict=True)):
            for name in set(names):
                columns[name].add((relation, at))
    marks = {(kind.name, 0) for kind in kinds_of(domain)}
    families = connected(list(dict.fromkeys(map(frozenset, columns.values()))), lambda it: it)
    family_of = {its: number for number, family in enumerate(families) for its in family}
    groups = defaultdict(list)
    for sort, names in state.objects.items():
        for name in sorted(names):
            own_columns = frozenset(columns[name])
            groups[sort, family_of.get(own_columns), own_columns & marks].append(name)
    return list(groups.values())


def _speaking(rows: Sequence[Row], image: Mapping[str, str]) -> Sequence[Row]:
    """Where a column is a key, as a parcel is for its place, only those who stay keep atoms."""
    for at, names in enumerate(zip(*rows, strict=True)):
        if len(set(names)) == len(rows) > 1:
            return [row for row in rows if image[row[at]] == row[at]]
    return rows
