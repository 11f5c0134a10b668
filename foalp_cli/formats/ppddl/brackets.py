"""Where a bracket is missing or spare.

Counting shows only that there is one, and blames the end of the file. But the keywords of sections
and actions always stand two lists deep, so the fault lies just before the first that does not.
Between that keyword and the one before, it is where the indentation first disagrees with the
brackets.
"""

from collections.abc import Iterable
from typing import NamedTuple

from lark import Token

_SECTIONS = (
    *(":requirements", ":types", ":constants", ":predicates", ":functions", ":derived", ":action"),
    *(":domain", ":objects", ":init", ":goal", ":goal-reward", ":metric", ":horizon"),
)
_CLAUSES = (":parameters", ":precondition", ":effect")
DEPTHS = dict.fromkeys((*_SECTIONS, *_CLAUSES), 2)
"""How many lists are open at each keyword."""


class Fault(NamedTuple):
    offset: int
    message: str


class _Mark(NamedTuple):
    """A token, and the layout of its line."""

    text: str
    offset: int
    line: int
    indent: int
    starts_line: bool


def find_fault(tokens: Iterable[Token], text: str) -> Fault | None:
    marks = _marks(tokens, text)
    opened: list[_Mark] = []
    unclosed: list[_Mark] = []  # the suspects since the last keyword that was in its place
    spare: list[_Mark] = []
    closed: tuple[_Mark, _Mark] | None = None
    floor = 0  # the depth that only the last `)` before a keyword may go below
    for at, mark in enumerate(marks):
        following = [each.text for each in marks[at + 1 : at + 4]]
        if mark.text in _SECTIONS and (at == 0 or marks[at - 1].text != "("):
            return Fault(mark.offset, f"a `(` is missing before `{mark.text}`")
        keyword, depth = _keyword(mark.text, following)
        if keyword:
            if len(opened) > depth:
                where = f"before `{keyword}` on line {mark.line}"
                return _missing(unclosed, opened, f"a `)` is missing {where}")
            if len(opened) < depth:
                where = f"which leaves `{keyword}` on line {mark.line} outside"
                return _spare(spare, closed[1] if closed else mark, where)
            unclosed, spare, floor = [], [], depth + (mark.text == "(")
        elif mark.starts_line and mark.text != ")":
            if len(opened) > floor and mark.indent <= opened[-1].indent:
                unclosed.append(opened[-1])
            if closed and closed[1] is marks[at - 1] and mark.indent > closed[0].indent:
                spare += [closed[1]] if not opened or opened[-1].line < closed[0].line else []
        if mark.text == "(":
            opened.append(mark)
        elif mark.text == ")":
            if not opened:
                early = _spare(spare, mark, f"and the one on line {mark.line} closes nothing")
                return early if spare else Fault(mark.offset, "this `)` closes nothing")
            closed = opened.pop(), mark
    return _missing(unclosed, opened, "a `)` is missing") if opened else None


def _keyword(text: str, following: list[str]) -> tuple[str | None, int]:
    """The keyword that a token is or opens, and how many lists must be open before the token."""
    if text in _CLAUSES:
        return text, 2
    if text == "(" and following[:1] and following[0] in _SECTIONS:
        return following[0], 1
    if text == "(" and following in (["define", "(", "domain"], ["define", "(", "problem"]):
        return "define", 0
    return None, 0


def _missing(suspects: list[_Mark], opened: list[_Mark], what: str) -> Fault:
    # Authors often indent loosely under a list that opens in the middle of a line.
    likeliest = [each for each in suspects if each.starts_line] or suspects or [opened[-1]]
    return Fault(likeliest[0].offset, f"{what}; it seems that this `(` is never closed")


def _spare(suspects: list[_Mark], otherwise: _Mark, what: str) -> Fault:
    blamed = suspects[0] if suspects else otherwise
    return Fault(blamed.offset, f"this `)` seems to close its list too early, {what}")


def _marks(tokens: Iterable[Token], text: str) -> list[_Mark]:
    marks: list[_Mark] = []
    for token in tokens:
        offset, line = token.start_pos or 0, token.line or 1
        if starts_line := not marks or marks[-1].line != line:
            indent = len(text[text.rfind("\n", 0, offset) + 1 : offset].expandtabs())
        marks.append(_Mark(token.lower(), offset, line, indent, starts_line))
    return marks
