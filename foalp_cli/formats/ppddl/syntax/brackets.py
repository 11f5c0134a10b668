"""Where a bracket is missing or spare.

Counting shows only that there is one, and blames the end of the file. But the keywords of sections
and actions always stand two lists deep, so the fault lies between the first that does not and the
one before it. There it is where a list has what it cannot hold, or else where the indentation first
disagrees with the brackets.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lark import Token

from foalp_cli.formats.ppddl.syntax.keywords import ACTION_KEYS, COMPOUND, SECTIONS

_SECTIONS = (*SECTIONS["domain"], *SECTIONS["problem"])
DEPTHS = dict.fromkeys((*_SECTIONS, *ACTION_KEYS), 2)
"""How many lists are open at each keyword."""

_HOLD_LISTS = ("define", *COMPOUND, "increase", "decrease", "assign")


class Fault(NamedTuple):
    offset: int
    message: str


class _Mark(NamedTuple):
    """A token, with the layout of its line and the token after it."""

    text: str
    following: str
    offset: int
    line: int
    column: int
    indent: int


class _FaultCandidates:
    """The brackets that may be at fault, since the last keyword that was in its place."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._unclosed: list[tuple[int, _Mark]] = []
        self._spare: list[tuple[int, _Mark]] = []
        """Each with a rank. The lowest is the likeliest, and the first among equals."""

    def examine(
        self, mark: _Mark, before: _Mark, opened: Sequence[_Mark], closed: _Mark | None
    ) -> None:
        """`closed` is the `(` that the token before has closed, if it is a `)`."""
        starts_line = mark.line > before.line
        if len(opened) > self._depth:
            inner, head = opened[-1], opened[-1].following
            is_atom = head == "(" or (head[:1].isalpha() and head not in _HOLD_LISTS)
            if is_atom and mark.text == "(" and mark.following != "either":
                self._unclosed.append((0, inner))
            elif starts_line and (mark.column <= inner.indent or mark.column == inner.column):
                # Authors often indent loosely under a list that opens in the middle of a line.
                self._unclosed.append((1 if inner.column == inner.indent else 2, inner))
        if closed and len(opened) < self._depth:
            self._spare.append((1, before))
        if closed and starts_line and mark.column > closed.indent:
            self._spare += [(0, before)] if not opened or opened[-1].line < closed.line else []

    def missing(self, last: _Mark, innermost: _Mark, where: str) -> Fault:
        if not self._unclosed:
            still = f"the `({innermost.following}` on line {innermost.line} is never closed"
            return Fault(last.offset, f"a `)` is missing {where}: {still}")
        blamed = min(self._unclosed, key=lambda suspect: suspect[0])[1]
        return Fault(blamed.offset, f"a `)` is missing {where}: this `(` seems to be never closed")

    def spare(self, last: _Mark, consequence: str) -> Fault:
        blamed = min(self._spare, key=lambda suspect: suspect[0], default=(0, last))[1]
        return Fault(blamed.offset, f"a `)` too many, or a `(` too few, near here: {consequence}")


def find_fault(tokens: Iterable[Token], text: str) -> Fault | None:
    marks = _marks(list(tokens), text)
    opened: list[_Mark] = []
    closed: _Mark | None = None
    suspects = _FaultCandidates(0)
    for before, mark in zip([marks[0], *marks], marks, strict=False):
        if mark.text in _SECTIONS and before.text != "(":
            return Fault(mark.offset, f"a `(` is missing before `{mark.text}`")
        if (depth := _proper_depth(mark)) is not None:
            keyword = f"`{mark.following if mark.text == '(' else mark.text}` on line {mark.line}"
            if len(opened) > depth:
                return suspects.missing(before, opened[-1], f"before {keyword}")
            if len(opened) < depth:
                return suspects.spare(before, f"{keyword} is left outside its list")
            suspects = _FaultCandidates(depth + (mark.text == "("))
        elif mark.text != ")":
            suspects.examine(mark, before, opened, closed)
        elif not opened:
            return suspects.spare(mark, f"the `)` on line {mark.line} closes nothing")
        closed = opened.pop() if mark.text == ")" else None
        opened += [mark] if mark.text == "(" else []
    return suspects.missing(marks[-1], opened[-1], "by the end of the file") if opened else None


def _proper_depth(mark: _Mark) -> int | None:
    """How many lists must be open before a token, if it is a keyword or opens one."""
    if mark.text == "(" and mark.following in ("define", *_SECTIONS):
        return 0 if mark.following == "define" else 1
    return 2 if mark.text in ACTION_KEYS else None


def _marks(tokens: Sequence[Token], text: str) -> list[_Mark]:
    marks: list[_Mark] = []
    for token, following in zip(tokens, [*tokens[1:], ""], strict=True):
        offset, line = token.start_pos or 0, token.line or 1
        if marks and marks[-1].line == line:
            column, indent = marks[-1].column + offset - marks[-1].offset, marks[-1].indent
        else:
            column = indent = len(text[text.rfind("\n", 0, offset) + 1 : offset].expandtabs())
        marks.append(_Mark(token.lower(), following.lower(), offset, line, column, indent))
    return marks
