"""PPDDL's names as names of the `.fomdp` language, one to one.

PPDDL ignores case, so its names become lower case, with `_` for `-`. Every name that the
translation invents has a capital, and so cannot meet one of the user's.
"""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence

from foalp_cli.formats.ppddl.syntax.documents import Schema
from foalp_cli.model.spelling import ACTION, VARS, Spelling

_RESERVED = ("not", "forall", "exists", "true", "false", "else", "do")


def plain(word: str) -> str:
    spelt = re.sub(r"\W", "_", word)
    return spelt.capitalize() + "_" if spelt in _RESERVED else spelt


def folded(word: str) -> str:
    """What is left of a word if letter case, and `-` against `_`, do not count."""
    return word.lower().replace("-", "_")


def spell(words: Iterable[str]) -> dict[str, str]:
    """Words that would become one name, as `a-b` and `a_b` would, are spelt out."""
    distinct = list(dict.fromkeys(words))
    uses = Counter(map(plain, distinct))
    return {word: plain(word) if uses[plain(word)] == 1 else spelt_out(word) for word in distinct}


def spelt_out(word: str, letters: str = r"\W") -> str:
    return plain(re.sub(letters, lambda found: f"_X{ord(found.group()):x}_", word))


def unused_name(word: str, taken: Container[str]) -> str:
    """For a word whose usual name is another word's."""
    return name if (name := spelt_out(word)) not in taken else spelt_out(word, r"[\W_]")


def candidates(kind: str, word: str, spelling: Spelling) -> Iterator[str]:
    """The names that `spell` may have made of a word, but for those that are another's."""
    for name in (spelt_out(word), plain(word)):
        if spelling.words.get((kind, name), word).lower() == word:
            yield name


def recorded(kind: str, pairs: Iterable[tuple[str, str]]) -> Spelling:
    """Of names with their words. A name with no `_` can only have come from itself."""
    words = {(kind, name): word for name, word in reversed(list(pairs))}
    return Spelling({key: w for key, w in sorted(words.items()) if key[1] != w or "_" in w})


def action_names(schemas: Sequence[Schema]) -> tuple[list[str], Spelling]:
    """Of actions that share a name, the second is name_A2, and so on."""
    spelt, seen, names = spell(schema.name.text for schema in schemas), Counter[str](), []
    for schema in schemas:
        seen[name := spelt[schema.name.text]] += 1
        names.append(name if seen[name] == 1 else f"{name}_A{seen[name]}")
    pairs = list(zip(names, schemas, strict=True))
    counts = Spelling({(VARS, name): str(it.vars) for name, it in pairs if it.vars})
    return names, recorded(ACTION, ((name, it.name.written) for name, it in pairs)) | counts


def guessed_word(name: str) -> str:
    """Where nothing is recorded, a name that was spelt out still shows its word."""
    word = re.sub(r"_X([0-9a-f]{1,4})_", lambda found: chr(int(found[1], 16)), name)
    return next((it for it in _RESERVED if plain(it) == name), word)
