"""Errors in a text, gathered so that one run reports several."""

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from foalp_cli.system.errors import InputError

MOST_SHOWN = 20  # more saves a run, and scrolls the first errors away
_MARGIN = 60  # characters shown on each side of the caret


@dataclass(frozen=True, order=True)
class Diagnostic:
    offset: int
    message: str


class Diagnostics:
    def __init__(self, text: str, name: str) -> None:
        self.text = text
        self.name = name
        self._found: set[Diagnostic] = set()

    def __len__(self) -> int:
        return len(self._found)

    @property
    def is_full(self) -> bool:
        return len(self._found) > MOST_SHOWN

    def report(self, offset: int, message: str) -> None:
        self._found.add(Diagnostic(offset, message))

    def line_of(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def raise_if_any(self, kind: type[InputError] = InputError) -> None:
        if self._found:
            shown = [self._render(diagnostic) for diagnostic in sorted(self._found)[:MOST_SHOWN]]
            count = len(self._found)
            heading = f"{count} error{'s' * (count > 1)} in {self.name}"
            if count > MOST_SHOWN:
                heading += f", of which these are the first {MOST_SHOWN}"
            raise kind("\n".join([heading, *shown]))

    def _render(self, diagnostic: Diagnostic) -> str:
        start = self.text.rfind("\n", 0, diagnostic.offset) + 1
        line = self.text[start:].partition("\n")[0].replace("\t", " ")
        column = diagnostic.offset - start
        before = ("…" if column > _MARGIN else "") + line[max(0, column - _MARGIN) : column]
        after = line[column : column + _MARGIN] + ("…" if len(line) > column + _MARGIN else "")
        place = f"{self.name}:{self.line_of(diagnostic.offset)}:{column + 1}"
        return f"{place}: {diagnostic.message}\n    {before}{after}\n    {' ' * _width(before)}^"


def suggestion(name: str, known: Iterable[str]) -> str:
    """An ending for a message, if some known name is near."""
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean `{by_folded[near[0]]}`?" if near else ""


def _width(text: str) -> int:
    """Terminal cells: marks take none, and East Asian letters two."""
    spacing = (letter for letter in text if unicodedata.category(letter) != "Mn")
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)
