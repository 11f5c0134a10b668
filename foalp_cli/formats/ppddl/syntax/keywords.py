"""The keywords of the PDDL that foalp reads."""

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
