"""Moves and atoms, in the user's own spelling for people, and as translated in JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.logic.structure import Fact
from foalp_cli.logic.thresholds import level_in, levels_among
from foalp_cli.model.spelling import PREDICATE, Spelling

if TYPE_CHECKING:
    from foalp_cli.instance.dynamics import Move

TRANSLATED = Spelling()


def action_keys(move: "Move | None", spelling: Spelling) -> dict[str, str | None]:
    """For PDDL, the second is a line of a plan file."""
    own = {"pddl_action": move and spelling.step(*move)} if spelling else {}
    return {"action": move and str(move), **own}


def write_atom(atom: Fact, spelling: Spelling = TRANSLATED) -> str:
    name, row = atom
    if (level := level_in(row)) is not None:
        return f"{write_atom((name, row[:-1]), spelling)} >= {level}"
    return write_application(*spelling.applied(PREDICATE, name, row))


def change_keys(added: Sequence[Fact], deleted: Sequence[Fact]) -> dict[str, list[str]]:
    """A number's new value is added, and its old one deleted."""
    return {
        key: [*_write_atoms(facts, TRANSLATED), *_write_values(facts, others, TRANSLATED)]
        for key, facts, others in (("added", added, deleted), ("deleted", deleted, added))
    }


def write_changes(
    added: Sequence[Fact], deleted: Sequence[Fact], spelling: Spelling = TRANSLATED
) -> list[str]:
    more, fewer = _write_atoms(added, spelling), _write_atoms(deleted, spelling)
    values = _write_values(added, deleted, spelling)
    return [*(f"+{atom}" for atom in more), *(f"-{atom}" for atom in fewer), *values]


def _write_atoms(facts: Sequence[Fact], spelling: Spelling) -> list[str]:
    return [write_atom(fact, spelling) for fact in facts if level_in(fact[1]) is None]


def _write_values(true: Sequence[Fact], false: Sequence[Fact], spelling: Spelling) -> list[str]:
    """Of the numbers that differ between two states, in the one where just these are true."""
    values = {number: levels[-1] for number, levels in levels_among(true).items()}
    values |= {number: levels[0] - 1 for number, levels in levels_among(false).items()}
    return [f"{write_atom(number, spelling)} = {value}" for number, value in sorted(values.items())]
