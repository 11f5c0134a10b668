"""A solution's *caveat*: why it promises little or nothing. It has a `kind`, and a `note`."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

Caveat: TypeAlias = Mapping[str, str]

LOOSE_BOUND = "loose_bound"
DEAD_END, NONE_FOUND, COST_TABLE = "dead_end", "none_found", "cost_table"

HEADLINES = {
    LOOSE_BOUND: "The bound is true, but says little",
    DEAD_END: "No ratio holds under these axioms alone",
    NONE_FOUND: "No ratio was found",
    COST_TABLE: "No ratio is claimed",
}

_IN_OLD_FILES = {
    "The bound is true, but says little": LOOSE_BOUND,
    "No ratio holds under these axioms alone": DEAD_END,
    "No ratio exists": DEAD_END,  # which says too much, since a further axiom may give one
    "No ratio was found": NONE_FOUND,
    "No ratio is claimed": COST_TABLE,
}


def caveat(kind: str, rest_of_the_note: str) -> Caveat:
    return {"kind": kind, "note": HEADLINES[kind] + rest_of_the_note}


def caveat_in_old_notes(notes: Iterable[str]) -> Caveat | None:
    """Earlier releases had no key for it, and began one of the notes with its headline."""
    for note in notes:
        for opening, kind in _IN_OLD_FILES.items():
            if note.startswith(opening):
                return caveat(kind, note.removeprefix(opening))
    return None
