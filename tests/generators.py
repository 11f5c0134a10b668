"""Random domains and states. Few variable names are used, so that they often clash."""

from itertools import product

from foalp_cli.logic.structure import Structure

DECLARATIONS = """
sort A, B
const k: A
static S(A, B)
fluent P(A)
fluent Q(B)
fluent R
"""
RELATIONS = {"S": "AB", "P": "A", "Q": "B", "R": ""}
AXIOMS = [
    "",
    "axiom forall x . exists y . S(x, y)",
    "axiom forall x, y, z . S(x, y) & S(z, y) -> x = z",
    "axiom forall y . S(k, y) | forall x . !S(x, y)",
]
CROWD = """(exists w, x, y, z . Q(w) & Q(x) & Q(y) & Q(z)
    & w != x & w != y & w != z & x != y & x != z & y != z)"""
"""It is false in every world as small as those that the solver looks at first."""


def term(random, scope, sort, rich):
    names = [name for name, its in scope.items() if its == sort] + ["k"] * (sort == "A")
    if rich and sort == "B" and (not names or random.randint(0, 4) == 4):
        return f"f({term(random, scope, 'A', rich)})"
    return random.choice(names)


def atom(random, scope, choices, rich):
    present = {"A", *scope.values(), *"B" * rich}
    kinds = [*RELATIONS.items(), ("=", random.choice("AB") * 2), *choices.items()]
    name, sorts = random.choice([kind for kind in kinds if present.issuperset(kind[1])])
    args = [term(random, scope, sort, rich) for sort in sorts]
    applied = f"{name}({', '.join(args)})"
    return " = ".join(args) if name == "=" else f"do({applied})" * (name in choices) or applied


def formula(random, scope, depth, choices=None, rich=False):
    """`scope` gives the free variables' sorts. A `rich` formula may use `function f(A): B`."""
    kind = random.choice(["atom", "!", "&", "&", "|", "|", "->", "<->", *["forall", "exists"] * 2])
    if depth == 0 or kind == "atom":
        return atom(random, scope, choices or {}, rich)
    if kind in ("forall", "exists"):
        name, sort = random.choice("xyz"), random.choice("AB")
        body = formula(random, {**scope, name: sort}, depth - 1, choices, rich)
        return f"({kind} {name}: {sort} . {body})"
    left, right = (formula(random, scope, depth - 1, choices, rich) for _ in range(2))
    return f"!({left})" if kind == "!" else f"({left} {kind} {right})"


def domain(random):
    choices = {"hit": "AB", "miss": "AB", "poke": "A"}
    both, one = {"x": "A", "y": "B"}, {"z": "A"}
    lucky = formula(random, both, 1)

    def ssa(head, scope):
        gained, lost = (formula(random, scope, 2, choices) for _ in range(2))
        if scope and random.randint(0, 2) == 2:
            gained = f"(exists y . y != {min(scope)} & {head[0]}(y))"
        return f"ssa {head} <-> !do(wait) & {gained} | {head} & (do(wait) | !({lost}))"

    def closed():
        return CROWD if random.randint(0, 11) == 11 else formula(random, {}, 3)

    return f"""
        discount {random.choice(["0.5", "0.9", "2/3"])}
        {DECLARATIONS}
        action try(x: A, y: B)
          pre {formula(random, both, 1)}
          pCase hit: case[{lucky} : 0.75; else : 0.25]
          pCase miss: case[{lucky} : 0.25; else : 0.75]
        action poke(z: A)
          cost case[{formula(random, one, 1)} : 1; else : -0.5]
        action wait
        {ssa("P(x)", {"x": "A"})}
        {ssa("Q(z)", {"z": "B"})}
        {ssa("R", {})}
        rCase first: case[{(first := closed())} : {random.randint(1, 9)}]
        rCase second: case[{closed()} : {random.randint(-9, 9)}; {closed()} : -2; else : 1]
        basis first: {first}
        basis other: {closed()}
        basis steps: case[{closed()} : 2; {closed()} : -1]
    """


def atoms(signature, objects):
    return [
        (relation.name, args)
        for relation in signature.relations
        for args in product(*(objects[sort] for sort in relation.sorts))
    ]


def state(random, signature):
    objects = {"A": ("k", "a1", "a2")[: random.randint(1, 3)]}
    objects["B"] = ("b1", "b2", "b3")[: random.randint(1, 3)]
    facts = frozenset(fact for fact in atoms(signature, objects) if random.random() < 0.5)
    values = {("f", (name,)): random.choice(objects["B"]) for name in objects["A"]}
    return Structure(objects, facts, values if signature.functions else {})


def all_states(domain, objects):
    """Every state with these objects that satisfies the axioms."""
    possible = atoms(domain.signature, objects)
    for truths in product((False, True), repeat=len(possible)):
        facts = frozenset(fact for fact, true in zip(possible, truths, strict=True) if true)
        candidate = Structure(objects, facts)
        if all(candidate.holds(axiom.formula, {}) for axiom in domain.axioms):
            yield candidate
