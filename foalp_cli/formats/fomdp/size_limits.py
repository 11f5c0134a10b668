"""The limits on a formula once its abbreviations are written out, checked without doing that."""

from foalp_cli.formats.parser import MAX_NESTING
from foalp_cli.logic.syntax import Apply, Defined, Definition, Formula, children, subterms

MAX_EXPANSION = 20_000
"""The most connectives and atoms."""


class SizeLimits:
    def __init__(self) -> None:
        self._of_definition: dict[str, tuple[int, int]] = {}

    def record(self, definition: Definition) -> None:
        self._of_definition[definition.name] = self._measure(definition.body)

    def excess(self, formula: Formula) -> str | None:
        """Which limit the formula is past, if any."""
        size, depth = self._measure(formula)
        if size > MAX_EXPANSION:
            return f"written out, this is past the limit of {MAX_EXPANSION} symbols"
        if depth > MAX_NESTING:
            return f"written out, this is past the nesting limit of {MAX_NESTING}"
        return None

    def _measure(self, formula: Formula) -> tuple[int, int]:
        """At least the size and the depth of the formula once it is written out."""
        below = [self._measure(child) for child in children(formula)]
        if not below:
            # An argument may be copied into every atom of a definition.
            applied = sum(isinstance(term, Apply) for term in subterms(formula))
            name = formula.definition.name if isinstance(formula, Defined) else ""
            size, depth = self._of_definition.get(name, (1, 0))
            return size * (1 + applied), depth + 1
        return 1 + sum(size for size, _ in below), 1 + max((deep for _, deep in below), default=0)
