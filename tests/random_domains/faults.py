"""Makes a random `.fomdp` domain invalid, in some states or in all."""

import re

_CHANCE = re.compile(r"(pCase \w+: )(case\[[^\]]*\]|[\d./]+)")
_GUARDS = {
    "roads": ["Stocked", "Flat", "exists z . Paid(z)", "exists z . At(z) & End(z)"],
    "random": ["exists z . P(z)", "forall z . P(z)", "exists z . !P(z)"],
}


def spoilt(text, random):
    """With odds that are no distribution, or with no goal, a state in which nothing applies."""
    guards = _GUARDS["roads" if "domain roads" in text else "random"]
    guard = random.choice(guards)
    if not re.search(r"\bgoal\b", text) and random.random() < 0.5:
        return re.sub(r"(action \w+(\([^)]*\))?)", rf"\1 pre !({guard})", text)
    found = random.choice(list(_CHANCE.finditer(text)))
    wrong, right = random.choice(["0.01", "1.5", "-0.25"]), found[2]
    rows = right[len("case[") : -1] if right.startswith("case") else f"else : {right}"
    chance = wrong if random.random() < 0.3 else f"case[{guard} : {wrong}; {rows}]"
    return text[: found.start(2)] + chance + text[found.end(2) :]
