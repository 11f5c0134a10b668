"""PPDDL text as nested lists of lower-case words, each of which knows its place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NoReturn, TypeAlias

from lark import Token, UnexpectedToken

from foalp_cli.formats.diagnostics import Diagnostics
from foalp_cli.formats.numbers import read_number
from foalp_cli.formats.parser import MAX_NESTING, Syntax, load_grammar
from foalp_cli.formats.ppddl.syntax.brackets import DEPTHS, find_fault
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError

OBJECT = "object"


@dataclass(frozen=True)
class Place:
    source: Source
    offset: int

    @property
    def line(self) -> str:
        """As `file:line`, for a note."""
        number = self.source.text.count("\n", 0, self.offset) + 1
        return f"{self.source.name}:{number}"

    def fail(self, message: str, kind: type[InputError] = InputError) -> NoReturn:
        diagnostics = Diagnostics(self.source.text, self.source.name)
        diagnostics.report(self.offset, message)
        diagnostics.raise_if_any(kind)
        raise InputError(message)


@dataclass(frozen=True)
class Word(Place):
    text: str
    """In lower case."""
    written: str

    def number(self) -> Fraction:
        try:
            return read_number(self.text)
        except ValueError as error:
            comma = "a number takes a decimal point, not a comma, as in 0.9"
            self.fail(comma if "," in self.text else str(error))


@dataclass(frozen=True)
class Group(Place):
    items: tuple["Item", ...]

    @property
    def head(self) -> str:
        return self.items[0].text if self.items and isinstance(self.items[0], Word) else ""

    @property
    def rest(self) -> tuple["Item", ...]:
        return self.items[1:]

    def exactly(self, count: int) -> tuple["Item", ...]:
        if len(self.rest) != count:
            self.fail(f"`{self.head}` takes {count} here, but has {len(self.rest)}")
        return self.rest


Item: TypeAlias = Word | Group
Typed: TypeAlias = tuple[Word, tuple[str, ...]]
"""A name, and the types that it may have."""


class _MisplacedError(Exception):
    """A keyword is at the wrong depth: one bracket too few may hide one too many."""


def read_lists(source: Source) -> tuple[Item, ...]:
    grammar = load_grammar("ppddl.lark")
    try:
        items = _items(grammar.parse(source.text), source, 0)
    except (UnexpectedToken, _MisplacedError):
        fault = find_fault(grammar.lex(source.text), source.text)
        offset, message = fault or (0, "the brackets do not match the sections")
        Place(source, offset).fail(message)
    return items


def word(item: Item, what: str) -> Word:
    return item if isinstance(item, Word) else item.fail(f"expected {what}, but found a list")


def group(item: Item, what: str) -> Group:
    return (
        item if isinstance(item, Group) else item.fail(f"expected {what}, but found `{item.text}`")
    )


def as_atom(item: Item) -> Group:
    """Real files write `dead` for `(dead)`."""
    return item if isinstance(item, Group) else Group(item.source, item.offset, (item,))


def spelling(item: Item) -> object:
    """An item without its layout and comments."""
    return item.text if isinstance(item, Word) else list(map(spelling, item.items))


def groups_in(item: Item) -> Iterator[Group]:
    if isinstance(item, Group):
        yield item
        for child in item.items:
            yield from groups_in(child)


def typed_list(items: Sequence[Item]) -> list[Typed]:
    """`a b - t  c - (either t u)  d`. Real files also write `-t`."""
    typed: list[Typed] = []
    waiting: list[Word] = []
    remaining = iter(items)
    for item in remaining:
        name = word(item, "a name")
        if not name.text.startswith("-"):
            waiting.append(name)
            continue
        kind = next(remaining, None) if name.text == "-" else replace(name, text=name.text[1:])
        if kind is None or (isinstance(kind, Group) and (kind.head != "either" or not kind.rest)):
            name.fail("expected a type, or `(either …)`, after this `-`")
        either = (kind,) if isinstance(kind, Word) else kind.rest
        types = tuple(word(alternative, "a type").text for alternative in either)
        typed += [(member, types) for member in waiting]
        waiting = []
    return [*typed, *((member, (OBJECT,)) for member in waiting)]


def _items(tree: Syntax, source: Source, depth: int) -> tuple[Item, ...]:
    items: list[Item] = []
    for child in tree.children[depth > 0 :]:
        if isinstance(child, Token):
            if DEPTHS.get(text := child.lower(), depth) != depth:
                raise _MisplacedError
            items.append(Word(source, child.start_pos or 0, text, str(child)))
            continue
        opening = child.children[0]
        place = Place(source, (isinstance(opening, Token) and opening.start_pos) or 0)
        if depth >= MAX_NESTING // 2:
            place.fail(f"past the nesting limit of {MAX_NESTING // 2}")
        items.append(Group(source, place.offset, _items(child, source, depth + 1)))
    return tuple(items)
