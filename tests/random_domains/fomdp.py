"""A random `.fomdp` domain, and instances of it."""

from itertools import product

from tests import generators

ACTIONS = {"try": {"x": "A", "y": "B"}, "poke": {"z": "A"}, "wait": {}}
FLUENTS = {"P": {"x": "A"}, "Q": {"z": "B"}, "R": {}}
ONE_P = "axiom one_p: forall x, y . P(x) & P(y) -> x = y"


class RandomDomain:
    def __init__(self, random, has_goal):
        self.random, self.has_goal = random, has_goal
        self.has_function = self.sometimes(0.3)
        self.has_dead_ends = has_goal and self.sometimes(0.6)
        self.with_effects = [name for name in FLUENTS if self.sometimes(0.5)]
        self.moves_p = "P" in self.with_effects and self.sometimes(0.3)
        """Then `P` is a place that effects move, and an axiom says that there is at most one."""
        self.has_crowd, self.has_definition = False, False
        self.choices = {"hit": "AB", "miss": "AB", "wait": ""}
        self.choices |= dict.fromkeys(["prod", "slip"] if self.sometimes(0.3) else ["poke"], "A")
        statements = [*self.declarations(), *self.dynamics(), *self.payments()]
        random.shuffle(statements)
        self.text = "\n".join(statements) + "\n"

    def sometimes(self, chance):
        return self.random.random() < chance

    def formula(self, scope, depth, choices=None):
        text = generators.formula(self.random, scope, depth, choices, self.has_function)
        if self.has_definition and self.sometimes(0.15):
            use = f"D({self.term(scope, 'A')}, {self.term(scope | {'j': 'B'}, 'B')})"
            return f"({text} {self.random.choice('&|')} {use})"
        return text

    def term(self, scope, sort):
        return generators.term(self.random, scope, sort, self.has_function)

    def closed(self):
        if self.sometimes(0.06):
            self.has_crowd = True
            return generators.CROWD
        return self.formula({}, self.random.randint(0, 3))

    def declarations(self):
        yield f"domain random discount {self.random.choice(['0.5', '0.9', '2/3'])}"
        yield "sort A, B const k: A, j: B static S(A, B) fluent P(A), Q(B) fluent R"
        if self.has_function:
            yield "function f(A): B"
        if self.sometimes(0.4):
            yield f"define D(x: A, y: B) := {self.formula({'x': 'A', 'y': 'B'}, 2)}"
            self.has_definition = True
        yield self.random.choice(generators.AXIOMS)
        if self.moves_p:
            yield ONE_P
        elif self.sometimes(0.05):
            yield "axiom perhaps_broken: R -> exists y . Q(y) | P(k)"

    def dynamics(self):
        lucky, odds = self.formula(ACTIONS["try"], 1), self.random.choice([0.75, 1])
        chances = {
            "try": {
                "hit": f"case[{lucky} : {odds}; else : 0.25]",
                "miss": f"case[{lucky} : {1 - odds}; else : 0.75]",
            },
            "poke": {"prod": "1/3", "slip": "2/3"} if "prod" in self.choices else {},
            "wait": {},
        }
        places = [(action, choice) for action in ACTIONS for choice in (None, *chances[action])]
        effects = {place: [] for place in places}
        for fluent in self.with_effects:
            # Repeating a place lets an add and a delete meet on one atom.
            for place in self.random.choices(self.random.sample(places, 3), k=4):
                effects[place] += self.effects(fluent, ACTIONS[place[0]])
        for action, scope in ACTIONS.items():
            parameters = ", ".join(f"{name}: {sort}" for name, sort in scope.items())
            clauses = [f"action {action}({parameters})", *self.conditions(action, scope)]
            clauses += effects[action, None]
            for choice, chance in chances[action].items():
                clauses += [f"pCase {choice}: {chance}", *effects[action, choice]]
            yield "\n  ".join(clauses)
        yield from (self.ssa(name) for name in FLUENTS if name not in self.with_effects)

    def conditions(self, action, scope):
        if self.has_dead_ends or (action != "wait" and self.sometimes(0.6)):
            for _ in range(self.random.choice([1, 1, 2])):
                yield f"pre {self.formula(scope, 1)}"
        for _ in range(self.random.choice([0, 1, 1, 2])):
            amount = self.random.choice(["1", "2", "-0.5", "-3"])
            is_flat = self.sometimes(0.6)
            yield f"cost {amount}" if is_flat else f"cost case[{self.formula(scope, 1)} : {amount}]"

    def effects(self, fluent, scope):
        if fluent == "P" and self.moves_p:
            return [f"add P({self.term(scope, 'A')})", "forall x . delete P(x)"]
        head, sorts = "", list(FLUENTS[fluent].values())
        if self.sometimes(0.3):
            name, sort = self.random.choice("xyz"), self.random.choice(sorts or "AB")
            head, scope = f"forall {name}: {sort} . ", scope | {name: sort}
        atoms = [
            f"{fluent}({', '.join(self.term(scope | {'j': 'B'}, sort) for sort in sorts)})"
            for _ in range(self.random.choice([1, 1, 2]))
        ]
        when = f" when {self.formula(scope, 1)}" if self.sometimes(0.5) else ""
        return [f"{head}{self.random.choice(['add', 'delete'])} {', '.join(atoms)}{when}"]

    def ssa(self, fluent):
        scope = FLUENTS[fluent]
        head = f"{fluent}({', '.join(scope)})"
        choice = self.random.choice(list(self.choices))
        arguments = [self.term(scope | {"j": "B"}, sort) for sort in self.choices[choice]]
        done = f"do({choice}({', '.join(arguments)}))"
        gained, lost = (self.formula(scope, self.random.randint(0, 2), self.choices) for _ in "ab")
        # Only the first keeps its value under a choice that it does not name.
        bodies = [
            f"{done} & {gained} | {head} & !(do(wait) & {lost})",
            f"{gained} | {head} & !({lost})",
            done,
            f"{gained} <-> !{head}",
        ]
        return f"ssa {head} <-> ({self.random.choice(bodies)})"

    def payments(self):
        wanted = [self.closed() for _ in range(2)]
        if self.has_goal:
            wanted[0] = self.random.choice([wanted[0], "R", "P(k)", "(forall y . Q(y))"])
            yield f"goal {wanted[0]}"
            yield f"goal {self.closed()}" * self.sometimes(0.2)
            yield f"bonus {self.random.choice([100, 10, 2.5, 0, -5])}" * self.sometimes(0.8)
        if not self.has_goal or self.sometimes(0.4):
            yield f"rCase first: case[{wanted[1]} : {self.random.randint(1, 9)}]"
            rows = f"{self.closed()} : {self.random.randint(-9, 9)}; {self.closed()} : -2; else : 1"
            flat = "rCase -1" if self.has_goal else "rCase flat: -1"
            yield self.random.choice([f"rCase case[{rows}]", flat, ""])
        if self.sometimes(0.7):
            yield f"basis first: {wanted[0]} basis second: {wanted[1]}"
            yield f"basis steps: case[{self.closed()} : 2; {self.closed()} : -1]"

    def instance(self, is_crowded=False):
        """It may break an axiom. A crowded one is larger than the worlds that the solver tries."""
        random = self.random
        objects = {
            "A": ["k", "a1"][: random.randint(1, 2)],
            "B": ["j", "b1"][: random.randint(1, 2)],
        }
        if is_crowded:
            objects = {"A": ["k"], "B": ["j", "b1", "b2", "b3"]}
        atoms = [
            f"{name}({', '.join(row)})"
            for name, sorts in generators.RELATIONS.items()
            for row in product(*(objects[sort] for sort in sorts))
        ]
        facts = [atom for atom in atoms if self.sometimes(0.75 if is_crowded else 0.5)]
        facts += [
            f"f({a}) = {random.choice(objects['B'])}" for a in objects["A"] * self.has_function
        ]
        lines = ["instance one of random", f"init {', '.join(facts)}"]
        lines += [f"objects {', '.join(names)}: {sort}" for sort, names in objects.items()]
        for _ in range(random.choice([0, 0, 0, 1, 2])):
            first, second, third = random.choices(atoms, k=3)
            lines.append(f"draw[{first}, {second} : 0.3; {third} : {random.choice([0.1, 0.7])}]")
        if self.has_goal and self.sometimes(0.1):
            lines.append("bonus 7")
        return "\n".join(lines) + "\n"
