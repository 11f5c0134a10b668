"""A random `.fomdp` domain with sums and events, small enough for all its states to be listed."""

from itertools import product

# Sorts, declarations, and each relation's sorts. Every fluent is called P, Q, R or L.
VOCABULARIES = [
    ("A", "static S(A) fluent P(A), R", {"S": "A", "P": "A", "R": ""}),
    ("A", "fluent P(A), Q(A)", {"P": "A", "Q": "A"}),
    ("A", "function f(A): A fluent P(A)", {"P": "A"}),
    ("AB", "fluent P(A), Q(B)", {"P": "A", "Q": "B"}),
    ("AB", "fluent L(A, B)", {"L": "AB"}),
]
_SHARES = [6, 6, 2, 3, 0.5]  # the last ones have many more states
MOST_OBJECTS = 3


class RandomDomain:
    def __init__(self, random, vocabulary=None):
        self.random = random
        self.sorts, declared, self.relations = (
            vocabulary or random.choices(VOCABULARIES, _SHARES)[0]
        )
        self.has_function = "function" in declared
        self.fluents = self.choose_fluents()
        self.constants = {"k": "A"} if self.sometimes(0.5) else {}
        self.features = {"a constant of the summed sort"} if self.constants else set()
        self.has_goal = self.sometimes(0.25)
        other = random.choice(self.sorts)
        self.actions = {"try": {"x": "A", "y": other}, "poke": {"z": "A"}, "wait": {}}
        if other == "A":
            self.features.add("two parameters of the summed sort")
        self.doings = {"try": ["A", other], "hit": ["A", other], "poke": ["A"], "wait": []}
        """What `do` may ask about in an event: `try` is an action, and `hit` one of its choices."""
        self.with_ssa = {"R"} if "R" in self.fluents and self.sometimes(0.3) else set()
        spared = ["S({})"] * ("S" in self.relations) + ["{} = k"] * len(self.constants)
        self.spared = random.choice(spared) if spared and self.sometimes(0.3) else None
        """An axiom says that P holds of these objects, and most effects leave them alone."""
        self.drawn, self.shared = set(), set()
        """The fluents that each object's own draw changes, and those that any object's may."""
        events = [self.event(number) for number in range(random.choice([0, 1, 1, 1, 2, 2]))]
        statements = [
            f"domain random discount {random.choice(['0.5', '0.9', '2/3'])}",
            f"sort {', '.join(self.sorts)} {declared} {'const k: A' * len(self.constants)}",
            *events,
            *self.dynamics(),
            *self.payments(),
        ]
        random.shuffle(statements)
        self.text = "\n".join(statements) + "\n"

    def sometimes(self, chance):
        return self.random.random() < chance

    def choose_fluents(self):
        return [name for name in self.relations if name != "S"]

    def sorts_of(self, fluent):
        return self.relations[fluent]

    def risk(self, scope, may_do):
        return (
            f"case[{self.formula(scope, 1, may_do)} : 0.5; else : {self.random.choice([0, 0.1])}]"
        )

    def terms(self, scope, sort, is_plain=False):
        names = [name for name, its in (self.constants | scope).items() if its == sort]
        return names * 3 + [f"f({name})" for name in names if self.has_function and not is_plain]

    def atom(self, scope, may_do, local_to):
        """With `local_to`, what events change is read only at those variables and at constants."""
        kinds = [*self.relations.items()] * 2 + [("=", self.random.choice(self.sorts) * 2)]
        kinds += [*self.doings.items()] * may_do
        for name, sorts in self.random.sample(kinds, len(kinds)):
            places = [self.terms(scope, sort) for sort in sorts]
            if local_to is not None and name in self.drawn:
                places[0] = self.terms(local_to, sorts[0], is_plain=True)
            if all(places) and (local_to is None or name not in self.shared):
                arguments = list(map(self.random.choice, places))
                applied = f"{name}({', '.join(arguments)})"
                if name in self.doings:
                    self.features.add("an event that reads do")
                    return f"do({applied})"
                return " = ".join(arguments) if name == "=" else applied
        return "true"

    def formula(self, scope, depth, may_do=False, local_to=None):
        kind = self.random.choice(["atom", "!", "&", "&", "|", "<->", "forall", "exists", "exists"])
        if depth == 0 or kind == "atom":
            return "!" * self.sometimes(0.3) + f"({self.atom(scope, may_do, local_to)})"
        if kind in ("forall", "exists"):
            name, sort = self.random.choice("xyz"), self.random.choice(self.sorts)
            own = local_to and {v: its for v, its in local_to.items() if v != name}
            body = self.formula(scope | {name: sort}, depth - 1, may_do, own)
            return f"({kind} {name}: {sort} . {body})"
        left, right = (self.formula(scope, depth - 1, may_do, local_to) for _ in range(2))
        return f"!{left}" if kind == "!" else f"({left} {kind} {right})"

    def closed(self, depth, local_to=None):
        kind, sort = self.random.choice(["forall", "exists"]), self.random.choice(self.sorts)
        inner = self.formula({"y": sort}, depth, local_to=local_to)
        return f"({kind} y: {sort} . {inner})"

    def effect(self, fluent, scope, may_do=False, owner=None, is_guarded=False):
        """An event's effect on its `owner` has that variable in the first place."""
        sorts, bound = self.relations[fluent], {}
        arguments = [owner] if owner else []
        for sort in sorts[len(arguments) :]:
            if not self.terms(scope, sort) or self.sometimes(0.25):
                bound["w" if sort == "A" else "v"] = sort
            arguments.append(self.random.choice(self.terms(scope | bound, sort)))
        binders = ", ".join(f"{name}: {sort}" for name, sort in bound.items())
        text = f"{self.random.choice(['add', 'delete'])} {fluent}({', '.join(arguments)})"
        text = f"forall {binders} . {text}" if bound else text
        when = [self.formula(scope | bound, 1, may_do)] * self.sometimes(0.4)
        if self.spared and "delete P" in text and not is_guarded and self.sometimes(0.95):
            when.append(f"!({self.spared.format(arguments[0])})")
        return f"{text} when {' & '.join(when)}" if when else text

    def event(self, number):
        random, free = self.random, [name for name in self.fluents if name not in self.with_ssa]
        fluent = random.choice(free)
        sort = (self.sorts_of(fluent) or "A")[0]
        scope = {random.choice("xm"): sort} if self.sometimes(0.85) else {}
        self.features.add("an event for each object" if scope else "an event with no parameter")
        may_do = self.sometimes(0.5)
        spares = self.spared and "A" in scope.values() and self.spared.format(min(scope))

        def effect():
            changed = fluent if self.sometimes(0.8) else random.choice(free)
            is_own = scope and self.sorts_of(changed)[:1] == sort and self.sometimes(0.95)
            (self.drawn if is_own else self.shared if scope else set()).add(changed)
            return self.effect(changed, scope, may_do, min(scope) if is_own else None, spares)

        clauses = [f"event happen{number}({', '.join(f'{v}: {s}' for v, s in scope.items())})"]
        clauses += [f"pre {self.formula(scope, 1, may_do)}" for _ in range(random.randint(0, 1))]
        if may_do and self.sometimes(0.4):
            action = random.choice(["try", "hit"])
            first = min(scope) if "A" in scope.values() and self.sometimes(0.5) else "s"
            clauses.append(f"pre exists s: A, t . do({action}({first}, t))")
            self.features.add("an event that reads do")
        risky = self.risk(scope, may_do)
        chances = random.choice([["0.2"], ["0.2"], [risky], [risky, "0.5"], ["1/3", "2/3"], []])
        if spares and self.sometimes(0.5):
            chances = [f"case[{spares} : 0; else : 0.25]" for _ in chances]
        elif spares:
            clauses += [f"pre !({spares})"] * self.sometimes(0.9)
        clauses += [effect()] if not chances or self.sometimes(0.15) else []
        for at, chance in enumerate(chances):
            clauses += [f"pCase drew{number}_{at}: {chance}", effect()]
        return "\n  ".join(clauses)

    def dynamics(self):
        random, lucky = self.random, self.formula(self.actions["try"], 1)
        chances = {
            "hit": f"case[{lucky} : 1; else : 0.75]",
            "miss": f"case[{lucky} : 0; else : 0.25]",
        }
        effects = {"hit": [], "miss": [], "poke": [], "wait": []}
        for fluent in (name for name in self.fluents if name not in self.with_ssa):
            for place in ("hit", *random.choices(["hit", "miss", "poke", "poke", "wait"], k=2)):
                scope = self.actions["try" if place in chances else place]
                effects[place].append(self.effect(fluent, scope))
        for action, scope in self.actions.items():
            clauses = [f"action {action}({', '.join(f'{v}: {s}' for v, s in scope.items())})"]
            if (action != "wait" or self.has_goal) and self.sometimes(0.5):
                clauses.append(f"pre {self.formula(scope, 1)}")
            clauses += [f"cost {random.choice([1, 2, -0.5])}"] * self.sometimes(0.5)
            if self.sometimes(0.2):
                clauses.append(f"cost {self.sum(scope)}")
                self.features.add("a summed cost")
            for choice, chance in chances.items() if action == "try" else ():
                clauses += [f"pCase {choice}: {chance}", *effects[choice]]
            yield "\n  ".join(clauses + effects.get(action, []))
        for fluent in self.with_ssa:
            poked = "P(z)" if "P" in self.relations else self.formula({"z": "A"}, 0)
            stays = f"{fluent} & {self.closed(0)}"
            yield f"ssa {fluent} <-> (exists z . do(poke(z)) & {poked}) | {stays}"

    def sum(self, scope, is_local=False, sort=None):
        own = {self.random.choice("xm"): sort or self.random.choice(self.sorts)}
        first, second = (
            self.formula(
                scope | own, self.random.choice([0, 0, 1, 2]), False, own if is_local else None
            )
            for _ in range(2)
        )
        first = self.beside_another(own, scope, is_local) or first
        amounts = [self.random.randint(1, 5), self.random.randint(-3, 3)]
        bodies = [first, f"case[{first} : {amounts[0]}; {second} : {amounts[1]}]"] * 6 + ["-1"]
        return "sum {}: {} . {}".format(*min(own.items()), self.random.choice(bodies))

    def beside_another(self, own, scope, is_local):
        """A test of the summed object and of another that may be the same, which is else rare."""
        ((name, sort),) = own.items()
        others = [other for other in self.terms(scope, sort, is_plain=True) if other != name]
        is_readable = self.relations.get("P") == sort and not (is_local and "P" in self.shared)
        if not (others and is_readable and self.sometimes(0.4)):
            return None
        other = self.random.choice(others)
        tests = [f"P({other})", f"!P({other})", f"{name} != {other}"]
        return f"P({name}) {self.random.choice(['&', '|', '<->'])} {self.random.choice(tests)}"

    def payments(self):
        random = self.random
        if self.has_goal:
            yield f"goal {self.closed(random.randint(0, 1))} bonus {random.choice([20, 2, -5])}"
        earned = self.sum({}, is_local=(is_local := self.sometimes(0.7)), sort="A")
        yield f"rCase each: {earned}"
        yield f"rCase {self.sum({})}" * self.sometimes(0.3)
        yield f"rCase whole: case[{self.closed(1)} : {random.randint(-5, 5)}]" * self.sometimes(0.4)
        if self.sometimes(0.7):
            yield f"basis each: {earned}" * is_local
            yield from (f"basis b{n}: {self.sum({}, True)}" for n in range(random.randint(1, 3)))
            yield f"basis whole: {self.closed(1, local_to={})}" * self.sometimes(0.5)
        if self.spared and "P" in self.relations:
            yield f"axiom kept: forall x: A . {self.spared.format('x')} -> P(x)"
            self.features.add("an axiom")
        elif self.sometimes(0.1):
            yield f"axiom it: {self.axiom()}"
            self.features.add("an axiom")

    def axiom(self):
        """Often false. An action or an event is seldom made to keep one."""
        name = self.random.choice([name for name in self.relations if self.relations[name]])
        atom = f"{name}(x{', y' * (name == 'L')})"
        about = "x: A, y: B" if name == "L" else f"x: {self.relations[name]}"
        kind = self.random.choice(["exists", "exists", "forall"])
        return f"{kind} {about} . {self.random.choice(['', '!'])}{atom}"

    def instances(self):
        """One for each number of objects of each sort and each function, with all its states."""
        for sizes in product(range(1, MOST_OBJECTS + 1), repeat=len(self.sorts)):
            objects = {
                sort: [
                    *(self.constants if sort == "A" else ()),
                    *(f"{sort.lower()}{n}" for n in "123"),
                ][:size]
                for sort, size in zip(self.sorts, sizes, strict=True)
            }
            atoms = [
                (name, *row)
                for name, sorts in self.relations.items()
                for row in product(*(objects[sort] for sort in sorts))
            ]
            if not (states := self.states(objects, atoms)):
                continue
            lines = [f"objects {', '.join(names)}: {sort}" for sort, names in objects.items()]
            arguments = objects["A"] * self.has_function
            for values in product(objects["A"], repeat=len(arguments)):
                facts = (f"init f({a}) = {v}" for a, v in zip(arguments, values, strict=True))
                yield "\n".join(["instance one of random", *lines, *facts, ""]), states

    def states(self, objects, atoms):
        return [
            frozenset(atom for atom, is_true in zip(atoms, truths, strict=True) if is_true)
            for truths in product((False, True), repeat=len(atoms))
        ]


def init(state):
    def fact(name, *row):
        is_a_number = row and isinstance(row[-1], int)
        return (
            f"{fact(name, *row[:-1])} = {row[-1]}" if is_a_number else f"{name}({', '.join(row)})"
        )

    return "".join(f"init {fact(*atom)}\n" for atom in sorted(state))
