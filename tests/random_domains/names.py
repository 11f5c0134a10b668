"""Gives a random PPDDL domain and its problem names that a translation could confuse."""

import re

_KINDS = (
    ["k", "j", "s1", "s2", "c1", "v1", "t1", "b1"],
    ["p", "q", "r", "t", "m", "lit", "road", "d", "e"],
    ["car", "van", "town", "sign"],
    ["try", "poke", "wait"],
)
_TWINS = ["a-b-c", "a_b_c", "a-b_c", "A_B-C", "a.b.c", "a_b.c", "a.b-c", "a-b.c", "a.b_c"]
_KEYWORDS = ["do", "Do_", "else", "true", "false"]


def awkward(texts, random):
    """Those of one kind differ only in punctuation, and two actions may share one."""
    words = {}
    for names in _KINDS:
        pool = random.sample(_TWINS, len(_TWINS))
        pool[-2:] = random.sample(_KEYWORDS, 2)
        if random.random() < 0.7:  # the plainest pair, between the first name and each other
            pool = [*random.sample(_TWINS[:2], 2), *(it for it in pool if it not in _TWINS[:2])]
        first, *others = names
        used = [name for name in others if re.search(rf"[\s(]{name}[\s)]", " ".join(texts))]
        words |= dict(zip([first, *random.sample(used, len(used))], pool, strict=False))
    if random.random() < 0.3:
        words["poke"] = words["try"]
    return [re.sub(r"(?<=[\s(])\w+(?=[\s)])", lambda it: words.get(it[0], it[0]), t) for t in texts]
