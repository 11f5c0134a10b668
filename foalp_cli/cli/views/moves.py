"""Moves and atoms, in the user's own spelling for people, and as translated in JSON."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.logic.structure import Fact
from foalp_cli.model.spelling import PREDICATE, Spelling

if TYPE_CHECKING:
    from foalp_cli.instance.dynamics import Move

TRANSLATED = Spelling()


def action_keys(move: "Move | None", spelling: Spelling) -> dict[str, str | None]:
    """For PDDL, the second is a line of a plan file."""
    own = {"pddl_action": move and spelling.step(*move)} if spelling else {}
    return {"action": move and str(move), **own}


def write_atoms(atoms: Iterable[Fact], spelling: Spelling = TRANSLATED) -> list[str]:
    return [write_application(*spelling.applied(PREDICATE, *atom)) for atom in atoms]


def write_changes(
    added: Iterable[Fact], deleted: Iterable[Fact], spelling: Spelling = TRANSLATED
) -> list[str]:
    more, fewer = write_atoms(added, spelling), write_atoms(deleted, spelling)
    return [*(f"+{atom}" for atom in more), *(f"-{atom}" for atom in fewer)]
