"""How a PDDL file wrote the names of its translation. No value depends on it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

DOMAIN, PROBLEM, ACTION, TERM = "domain", "problem", "action", "object"
TYPE, PREDICATE, FUNCTION = "type", "predicate", "function"
VARS = "vars"
"""For an action, the number of its last parameters that were `:vars`. A plan leaves those out."""

_NAME = re.compile(r"(\w+?)((?:_[NE][0-9]+)*)\b")  # with the endings of its choices and events


@dataclass(frozen=True)
class Spelling:
    """It is empty for a file that never was PDDL."""

    words: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """By the kind of a name, and the name."""

    def __bool__(self) -> bool:
        return bool(self.words)

    def __or__(self, other: "Spelling") -> "Spelling":
        return Spelling({**self.words, **other.words})

    def word(self, kind: str, name: str) -> str:
        return self.words.get((kind, name), name)

    def applied(self, kind: str, name: str, objects: Sequence[str]) -> tuple[str, list[str]]:
        """An action or a predicate, and its objects."""
        return self.word(kind, name), [self.word(TERM, each) for each in objects]

    def step(self, action: str, objects: Sequence[str]) -> str:
        """As a line of a plan, in the competitions' format."""
        word, arguments = self.applied(ACTION, action, objects)
        count = len(arguments) - int(self.words.get((VARS, action), 0))
        return f"({' '.join([word, *arguments[:count]])})"

    def in_text(self, text: str) -> str:
        """For a person to read. A name of two kinds is taken for an action's first."""
        return _NAME.sub(lambda found: self._by_name.get(found[1], found[1]) + found[2], text)

    def in_quotes(self, text: str) -> str:
        """The same, for just the names that a message puts in backquotes."""
        return re.sub(r"`\w+`", lambda found: self.in_text(found[0]), text)

    @cached_property
    def _by_name(self) -> dict[str, str]:
        kinds = TYPE, TERM, PREDICATE, ACTION
        return {n: word for kind in kinds for (k, n), word in self.words.items() if k == kind}
