"""The keywords of PDDL that foalp reads, and the parts that it does not, as users know them."""

SECTIONS = {
    "domain": (
        *(":requirements", ":types", ":constants", ":predicates"),
        *(":functions", ":derived", ":action"),
    ),
    "problem": (
        *(":domain", ":requirements", ":objects", ":init"),
        *(":goal", ":goal-reward", ":metric", ":horizon"),
        ":length",  # PDDL 1.2's hint to a planner, which has no meaning
    ),
}
ACTION_KEYS = (":parameters", ":vars", ":precondition", ":effect")
CONNECTIVES = ("and", "or", "not", "imply", "forall", "exists")
COMPOUND = (*CONNECTIVES, "when", "probabilistic", "oneof")
"""The heads of the conditions and effects that are made of others."""
COMPARISONS = ("<", "<=", ">", ">=", "=")
UPDATES = ("increase", "decrease", "assign", "scale-up", "scale-down")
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
