"""A random PPDDL domain, and problems of it."""

from itertools import product

EITHER = "(either car town)"
BOTH = "(either van town)"
"""The type of an object, which is then a van and a town."""
TYPES = "(:types van - car car town sign)"
ROUNDED = [["0.3333333333333334"] * 3, ["0.3333333333333333"] * 3, ["0.167", "0.167", "0.667"]]
FITS = {
    "car": ("car", "van", BOTH),
    "van": ("van", BOTH),
    "town": ("town", BOTH),
    "sign": ("sign",),
    EITHER: ("car", "van", "town", EITHER, BOTH),
}
"""The types whose objects may stand where each is wanted."""


class RandomDomain:
    def __init__(self, random, per_object=False, is_classical=False, fluents=None):
        """With `per_object`, it has draws and rewards under a `forall` over a problem's objects."""
        self.random, self.per_object, self.is_classical = random, per_object, is_classical
        self.is_typed = self.sometimes(0.8)
        self.fluents = fluents or {"p": ["car"], "q": ["town"], "r": [], "t": []}
        self.constants = {"k": "car", "j": "town"}
        self.borrowed = {"j": self.constants.pop("j")} if self.sometimes(0.2) else {}
        """The domain uses them, and only its problems declare them."""
        if self.is_typed and self.sometimes(0.2):
            self.fluents["m"] = [EITHER]
        if self.is_typed and self.sometimes(0.15):
            self.fluents["lit"] = ["sign"]
            self.constants |= {"s1": "sign", "s2": "sign"}
        self.predicates = self.fluents | {"road": ["car", "town"]}
        self.pays = self.sometimes(0.6) and not is_classical
        rules = "".join(self.rules()) if self.sometimes(0.35) else ""
        declared = " ".join(
            f"({name} {self.typed({f'?v{at}': kind for at, kind in enumerate(kinds)})})"
            for name, kinds in self.predicates.items()
        )
        scopes = [{"?x": "car", "?y": "town"}, {"?z": self.kind()}, {}]
        actions = "".join(map(self.action, ["try", "poke", "wait"], scopes))
        self.text = f"""{'(in-package "PDDL")' * self.sometimes(0.1)}
(define (domain random)
  (:requirements :adl :probabilistic-effects {":rewards" * self.sometimes(0.2 + 0.6 * self.pays)})
  {TYPES * self.is_typed} {"(:functions (reward))" * self.sometimes(0.3)}
  (:constants {self.typed(self.constants)})
  (:predicates {declared}){rules}{actions})
"""

    def sometimes(self, chance):
        return self.random.random() < chance

    def kind(self):
        return self.random.choice(["car", "car", "town", "van", *[EITHER] * ("m" in self.fluents)])

    def typed(self, kinds):
        return " ".join(
            f"{name} - {kind}" if self.is_typed else name for name, kind in kinds.items()
        )

    def term(self, kind, scope):
        fitting = [n for n, its in (self.constants | self.borrowed).items() if its in FITS[kind]]
        fitting += 2 * [name for name, its in scope.items() if its in FITS[kind]]
        return self.random.choice(fitting)

    def atom(self, predicates, scope):
        name = self.random.choice(list(predicates))
        return f"({' '.join([name, *(self.term(kind, scope) for kind in predicates[name])])})"

    def condition(self, scope, depth):
        kind = self.random.choice(["atom", "not", "and", "or", "or", "imply", "forall", "exists"])
        if depth == 0 or kind == "atom":
            atom = self.atom(self.predicates | {"=": ["car", "car"]}, scope)
            return f"(not {atom})" if self.sometimes(0.4) else atom
        if kind in ("forall", "exists"):
            inner = {self.random.choice(["?x", "?y", "?z"]): self.kind()}
            return f"({kind} ({self.typed(inner)}) {self.condition(scope | inner, depth - 1)})"
        operands = [self.condition(scope, depth - 1) for _ in range(1 if kind == "not" else 2)]
        return f"({kind} {' '.join(operands)})"

    def effect(self, scope, depth, is_counted=True):
        """Draws and rewards are counted. None may be under a `forall` over a problem's objects."""
        kinds = ["literal", "and", "when", "when", "forall"]
        is_counted &= not self.is_classical
        kinds += ["probabilistic", "probabilistic", "oneof", *["reward"] * self.pays] * is_counted

        def part():
            return self.effect(scope, depth - 1, is_counted)

        match self.random.choice(kinds if depth else ["literal"]):
            case "and":
                return f"(and {part()} {part()})"
            case "when":
                return f"(when {self.condition(scope, self.random.randint(0, 1))} {part()})"
            case "forall":
                inner = {self.random.choice(["?x", "?y", "?z"]): self.kind()}
                return (
                    f"(forall ({self.typed(inner)}) {self.effect(scope | inner, depth - 1, False)})"
                )
            case "probabilistic" if self.sometimes(0.4):
                pairs = (f"{chance} {part()}" for chance in self.random.choice(ROUNDED))
                return f"(probabilistic {' '.join(pairs)})"
            case "probabilistic":
                second = self.random.choice(["", f"1/4 {part()}", f"0.4 {part()}", f"0 {part()}"])
                return f"(probabilistic 0.6 {part()} {second})"
            case "oneof":
                return f"(oneof {part()} {part()} (and))"
            case "reward":
                return self.reward()
        atom = self.atom(self.fluents, scope)
        return f"(not {atom})" if self.sometimes(0.4) else atom

    def for_each(self, scope):
        inner = {self.random.choice(["?x", "?y", "?z"]): self.kind()}
        own = scope | inner
        drawn = f"(probabilistic 0.3 {self.effect(own, 1, False)} 1/2 {self.effect(own, 0)})"
        bodies = [drawn, f"(when {self.condition(own, 1)} {drawn})"]
        if self.pays:
            paid = f"(when {self.condition(own, 0)} (and {self.reward()} {self.effect(own, 0)}))"
            bodies += [paid, f"(probabilistic 1/4 (and {self.reward()} {self.effect(own, 0)}))"]
        each = f"(forall ({self.typed(inner)}) {self.random.choice(bodies)})"
        guarded = f"(when {self.condition(scope, 0)} {each})"
        branch = f"(probabilistic 1/2 {each} 1/4 {self.effect(scope, 0)})"
        return self.random.choice([each, each, guarded, branch])

    def reward(self):
        verb = self.random.choice(["increase", "decrease", "decrease"])
        return f"({verb} (reward) {self.random.randint(1, 3)})"

    def rules(self):
        for name in ("d", "e")[: self.random.randint(1, 2)]:
            for _ in range(self.random.randint(1, 2)):
                scope = {self.random.choice(["?x", "?y"]): self.random.choice(["car", "van"])}
                yield f"\n  (:derived ({name} {self.typed(scope)}) {self.condition(scope, 2)})"
            self.predicates[name] = ["car"]

    def action(self, name, scope):
        effects = [self.effect(scope, depth) for depth in (0, 2, self.random.randint(0, 2))]
        if self.pays and self.sometimes(0.5):
            chancy = f"(probabilistic 1/2 {self.reward()})"
            effects.append(self.random.choice([self.reward(), chancy]))
        if self.per_object and self.sometimes(0.7):
            effects[2] = self.for_each(scope)
        if "lit" in self.fluents and name == "wait" and not self.is_classical:
            effects[1] = "(forall (?s - sign) (probabilistic 1/2 (lit ?s)))"
        if name == "try" and self.sometimes(0.2) and not self.is_classical:
            # Guards that exclude each other, which the translation makes one draw.
            guard = self.atom(self.predicates, scope)
            effects[1:3] = [
                f"(when {condition} (probabilistic {chance} {self.effect(scope, 0)}))"
                for condition, chance in ((guard, "1/2"), (f"(not {guard})", "1/5"))
            ]
        effects += self.more_effects(scope)
        precondition = f":precondition {self.condition(scope, 1)}" * self.sometimes(0.85)
        local = {"?y": scope["?y"]} if name == "try" and self.sometimes(0.2) else {}
        parameters = {variable: kind for variable, kind in scope.items() if variable not in local}
        return f"""
  (:action {name} :parameters ({self.typed(parameters)})
    {f":vars ({self.typed(local)})" if local else ""}
    {precondition}
    :effect (and {" ".join(effects)}))"""

    def more_effects(self, scope):
        return ()

    def more_facts(self, objects):
        return ()

    def problem(self, name):
        kinds = {"c1": "car", "v1": "van", "t1": "town", "b1": BOTH}
        own = dict(self.random.sample(list(kinds.items()), 1))
        own = own if self.is_typed or self.sometimes(0.3) else {}
        everything = self.constants | self.borrowed | own
        atoms = [
            f"({' '.join([predicate, *row])})"
            for predicate, kinds in (self.fluents | {"road": self.predicates["road"]}).items()
            for row in product(
                *([o for o in everything if everything[o] in FITS[k]] for k in kinds)
            )
        ]
        init = [atom for atom in atoms if self.sometimes(0.4)]
        if self.sometimes(0.25) and not self.is_classical:
            init.append(
                "(probabilistic 0.3 (and {} {}) 0.5 {})".format(*self.random.sample(atoms, 3))
            )
        if self.sometimes(0.15) and not self.is_classical:
            init.append("(oneof {} {})".format(*self.random.sample(atoms, 2)))
        init += self.more_facts(everything)
        wanted = [self.condition(own, self.random.choice([0, 0, 0, 2])) for _ in range(2)]
        wanted = [self.atom(self.fluents, own), *wanted[self.random.randint(0, 2) :]]
        terms = [
            f"(:goal (and {' '.join(wanted)}))" * self.sometimes(0.9),
            f"(:goal-reward {self.random.choice([1, 20])})" * self.sometimes(0.5),
            self.random.choice(
                ["", "(:metric maximize (reward))", "(:metric maximize (goal-achieved))"]
            ),
            "(:horizon 2)" * self.sometimes(0.2),
            "(:length (:serial 3))" * self.sometimes(0.2),
        ]
        return f"""(define (problem {name}) (:domain random)
  (:objects {self.typed(self.borrowed | own)})
  (:init {" ".join(init)})
  {" ".join(terms)})
"""
