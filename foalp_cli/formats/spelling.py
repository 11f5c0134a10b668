"""A translation's spelling, as lines such as `#pddl action pick_up pick-up`.

They are comments, since they are no part of the MDP, and a reader that skips them loses no value.
"""

import re
from collections.abc import Iterable

from foalp_cli.model.spelling import VARS, Spelling

_LINE = re.compile(r"^[^\S\n]*#pddl[^\S\n]+(\w+)[^\S\n]+(\S+)[^\S\n]+([^\s();]+)[^\S\n]*$", re.M)


def read_spelling(text: str) -> Spelling:
    return Spelling(
        {
            (kind, name): word
            for kind, name, word in _LINE.findall(text)
            if kind != VARS or re.fullmatch("[0-9]{1,9}", word)
        }
    )


def write_spelling(words: Iterable[tuple[tuple[str, str], str]]) -> str:
    lines = "".join(f"#pddl {kind} {name} {word}\n" for (kind, name), word in words)
    return lines and f"\n{lines}"


def without_spelling(text: str) -> str:
    return _LINE.sub("", text).rstrip("\n") + "\n"
