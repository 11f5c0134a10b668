"""The parts of PDDL and its dialects that foalp does not read, by the names that users know."""

NO_NUMBERS = "numeric fluents other than the reward and `total-cost` are not supported"
TOTAL_COST = "total-cost"

_FEATURES = {
    "durative actions": (":durative-action", ":duration"),
    "PDDL+ processes and events": (":process", ":event"),
    "trajectory constraints": (":constraints", ":safety"),
    "preferences": ("preference",),
    "PDDL 1.2 axioms, unlike `:derived` predicates,": (":axiom",),
    "timeless facts, unlike those of `:init`,": (":timeless",),
    "domains and situations that extend others": (":extends", ":situation"),
    "hierarchical tasks": (":task", ":method", ":htn", ":expansion"),
    "observations and unknown facts": (":observe", ":observation", ":sensor", "unknown"),
    "multi-agent domains": (":agent", ":private"),
}


def refusal(keyword: str) -> str | None:
    """None if the keyword belongs to no such feature."""
    names = (name for name, keywords in _FEATURES.items() if keyword in keywords)
    return next((f"{name} are not supported" for name in names), None)
