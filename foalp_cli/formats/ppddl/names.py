"""PPDDL's names as names of the `.fomdp` language.

PPDDL ignores case, so its names become lower case, with `_` for `-`. Every name that the
translation invents has a capital, and so cannot meet one of the user's.
"""

import re
from collections import Counter
from collections.abc import Container, Iterable

_RESERVED = ("not", "forall", "exists", "true", "false", "else", "do")


def plain(name: str) -> str:
    spelt = re.sub(r"\W", "_", name)
    return spelt.capitalize() + "_" if spelt in _RESERVED else spelt


def spell(names: Iterable[str]) -> dict[str, str]:
    """Names that would become one, as `a-b` and `a_b` would, are spelt out."""
    distinct = list(dict.fromkeys(names))
    uses = Counter(map(plain, distinct))
    return {name: plain(name) if uses[plain(name)] == 1 else _spelt_out(name) for name in distinct}


def find(name: str, known: Container[str], prefix: str = "") -> str | None:
    """The known name that `spell` made of this one."""
    spellings = (prefix + spelt for spelt in (_spelt_out(name), plain(name)))
    return next((spelt for spelt in spellings if spelt in known), None)


def _spelt_out(name: str) -> str:
    return plain(re.sub(r"\W", lambda found: f"_X{ord(found.group()):x}_", name))
