"""Random domains with whole numbers, small enough for all their states to be listed."""

from itertools import product

from tests.random_domains import goals, ppddl, sums

OPERATORS = ["<", "<=", ">", ">=", "=", "!=", "≤", "≥"]
MOST_STATES = 130

COUNTED = "a number changed once for each object"


class Numbers:
    """What the families share. `n` and `c` are fluents, and `cap` is static."""

    def draw_numbers(self, shapes):
        self.numbers = {}
        for name, sorts in shapes.items():
            low = self.random.choice([0, 0, 0, 1, -1, -2])
            self.numbers[name] = sorts, range(low, low + self.random.choice([1, 2, 3, 3, 3, 4, 5]))
        return " ".join(
            f"{'static' if name == 'cap' else 'fluent'} {name}({', '.join(sorts)}): "
            f"{values[0]}..{values[-1]}"
            for name, (sorts, values) in self.numbers.items()
        )

    def number(self, scope, local_to=None):
        """Its text and its range, or None."""
        for name, (sorts, values) in self.random.sample([*self.numbers.items()], len(self.numbers)):
            places = [self.terms(scope, sort) for sort in sorts]
            if local_to is not None and name in self.drawn:
                places[0] = self.terms(local_to, sorts[0], is_plain=True)
            if all(places) and (local_to is None or name not in self.shared):
                return f"{name}({', '.join(map(self.random.choice, places))})", values
        return None

    def atom(self, scope, may_do, local_to):
        one, other = (self.number(scope, local_to) for _ in range(2))
        if not one or self.sometimes(0.45):
            return super().atom(scope, may_do, local_to)
        sides = [one[0], str(self.random.choice([*one[1], *one[1], one[1][0] - 1, one[1][-1] + 1]))]
        if self.sometimes(0.3):
            sides[1] = other[0]
            self.features.add("two numbers compared")
        self.random.shuffle(sides)
        return f" {self.random.choice(OPERATORS)} ".join(sides)

    def multiple(self, scope, local_to=None):
        if not (number := self.number(scope, local_to)):
            return "2"
        self.features.add("a multiple")
        forms = ["{}", "-{}", "2 * {}", "-0.5 * {}", "{} / 4", "{} * 3", "3 * {} / 2", "0 * {}"]
        return self.random.choice(forms).format(number[0])

    def states(self, objects, atoms):
        choices = [[(), (atom,)] for atom in atoms]
        choices += [
            [((name, *row, value),) for value in values]
            for name, (sorts, values) in self.numbers.items()
            for row in product(*(objects[sort] for sort in sorts))
        ]
        count = 1
        for its in choices:
            count *= len(its)
        if count > MOST_STATES and any(len(names) > 1 for names in objects.values()):
            return []
        return [frozenset(sum(chosen, ())) for chosen in product(*choices)]


class RandomDomain(Numbers, sums.RandomDomain):
    """With sums and events, or else of the paper's kind."""

    def __init__(self, random):
        self.random, self.is_plain = random, random.random() < 0.3
        shapes = random.choice(
            [{"n": "A"}] * 3 + [{"c": ""}, {"n": "A", "c": ""}, {"c": "", "cap": "A"}] * 2
        )
        declared, relations = random.choice(
            [("fluent R", {"R": ""}), ("fluent P(A)", {"P": "A"}), ("static S(A)", {"S": "A"})]
        )
        declared += " function f(A): A" * self.sometimes(0.1)
        self.may_clash = self.sometimes(0.15)
        super().__init__(random, ("A", f"{declared} {self.draw_numbers(shapes)}", relations))

    def choose_fluents(self):
        return [name for name in (*self.relations, *self.numbers) if name not in ("S", "cap")]

    def sorts_of(self, fluent):
        return self.numbers[fluent][0] if fluent in self.numbers else self.relations[fluent]

    def event(self, number):
        return "" if self.is_plain else super().event(number)

    def effect(self, fluent, scope, may_do=False, owner=None, is_guarded=False):
        if fluent not in self.numbers:
            return super().effect(fluent, scope, may_do, owner, is_guarded)
        (sorts, values), random, bound = self.numbers[fluent], self.random, {}
        if not owner and sorts and (not self.terms(scope, "A") or self.sometimes(0.2)):
            bound["w"] = "A"
        arguments = [
            owner or ("w" if bound else random.choice(self.terms(scope, "A"))) for _ in sorts
        ]
        if self.sometimes(0.06):
            bound["v"] = "A"
            self.shared.add(fluent)
            self.features.add(COUNTED)
        assigned = random.choice([*values, values[-1] + 1]) if self.may_clash else values[-1] - 1
        changes = ["+= 1", "+= 1", "+= 2", "-= 1", "-= 1", "-= 2", "+= -1", f":= {assigned}"]
        changes += [f":= {assigned}"] * 4 * self.may_clash
        target = f"{fluent}({', '.join(arguments)})"
        text = ", ".join(
            f"{target} {it}" for it in random.choices(changes, k=random.choice([1, 1, 1, 2]))
        )
        text = f"forall {', '.join(f'{name}: A' for name in bound)} . {text}" if bound else text
        return (
            f"{text} when {self.formula(scope | bound, 1, may_do)}" if self.sometimes(0.4) else text
        )

    def risk(self, scope, may_do):
        number = self.number(scope)
        if not (number and number[1][0] >= 0 and self.sometimes(0.4)):
            return super().risk(scope, may_do)
        self.features.add("a probability that is a multiple")
        return self.random.choice(["{} / 10", "0.1 * {}", "case[true : {} / 10]"]).format(number[0])

    def dynamics(self):
        for statement in super().dynamics():
            head, _, rest = statement.partition("\n")
            scope = self.actions.get(head.removeprefix("action ").partition("(")[0])
            if scope is not None and self.sometimes(0.25):
                factor = f"case[{self.formula(scope, 0)} : 2; else : -1] * "
                plain = self.number(scope) if self.sometimes(0.3) else None
                head += f"\n  cost {factor + plain[0] if plain else self.multiple(scope)}"
            yield f"{head}\n{rest}"

    def sum(self, scope, is_local=False, sort=None):
        own = {} if self.is_plain else {self.random.choice("xm"): "A"}
        local_to = own if is_local else None
        value, guard = (
            self.multiple(scope | own, local_to),
            self.formula(scope | own, 1, False, local_to),
        )
        bodies = [f"case[{guard} : {value}]", f"case[{guard} : 3; else : {value}]"]
        if self.is_plain:
            return self.random.choice([*bodies, f"case[{self.closed(0, local_to)} : 2]"])
        if self.sometimes(0.3):
            return super().sum(scope, is_local, sort)
        return f"sum {min(own)}: A . {self.random.choice([*bodies, value])}"

    def payments(self):
        yield from super().payments()
        if "c" in self.numbers and self.sometimes(0.4):
            yield self.random.choice(
                ["rCase 2 * c", "rCase c / 2", "rCase held: c", "rCase -c / 3"]
            )

    def axiom(self):
        return f"forall x: A . {self.formula({'x': 'A'}, 1)}"


class Workshop(Numbers, goals.Workshop):
    """With no discount: each object is finished (Q) once it has been worked on (n) often enough."""

    def __init__(self, random):
        self.random = random
        self.declared = self.draw_numbers(random.choice([{"n": "A"}, {"c": ""}]))
        super().__init__(random)
        self.text += self.declared + "\n"

    def cost(self, scope):
        number = self.number(scope)
        is_usable = number and number[1][0] >= 0 and self.sometimes(0.2)
        return f"cost 1 cost {number[0]} / 2" if is_usable else super().cost(scope)

    def way_to_the_goal(self):
        ((name, (sorts, values)),), pick = self.numbers.items(), self.random.choice
        number, own = f"{name}({'x' * len(sorts)})", {"x": "A"}
        setbacks = ["", "", f"{number} -= 1", f"{number} := {values[0]}"]
        yield self.action(
            "prepare", own, [pick(["", "R"])], f"{number} += {pick([1, 1, 2])}", setbacks
        )
        spends = pick(["", f" {number} -= 1", f" {number} := {values[0]}"])
        yield self.action("finish", own, [f"{number} >= {pick(values)}"], "add Q(x)" + spends)
        yield self.action("start", {}, [], "add R")
        yield "action mark(x: A) pre false add P(x)"

    def states(self, objects, atoms):
        return super().states(objects, [atom for atom in atoms if atom[0] != "P"])

    def basis(self, wanted):
        return ()


class NumericPddl(ppddl.RandomDomain):
    """Each change is bounded by its guard. Some problems leave a number without a value."""

    def __init__(self, random):
        super().__init__(random, fluents={"p": ["car"], "r": []})
        functions = (
            f"(:functions (reward) (fuel {self.typed({'?c': 'car'})}) - number (top) (cash))"
        )
        self.text = self.text.replace("(:functions (reward))", "")
        self.text = self.text.replace("(:predicates", f"{functions} (:predicates")

    def number(self, scope):
        return self.random.choice([f"(fuel {self.term('car', scope)})"] * 2 + ["(cash)", "(top)"])

    def condition(self, scope, depth):
        if depth or self.sometimes(0.5):
            return super().condition(scope, depth)
        pick, one, other = self.random.choice, self.number(scope), self.number(scope)
        sides = pick(
            [
                [
                    pick([one, one, f"(* 2 {one})", f"(- {one})", f"(- {one} {other})"]),
                    pick(["0", "1", "2", "1.5", "-1"]),
                ],
                [one, pick([other, f"(+ {other} 1)", f"(- {other} 2)", f"(+ 0.5 {other})"])],
            ]
        )
        self.random.shuffle(sides)
        comparison = f"({pick(['<', '<=', '>', '>=', '='])} {' '.join(sides)})"
        return f"(not {comparison})" if self.sometimes(0.2) else comparison

    def more_effects(self, scope):
        pick, inner = self.random.choice, {"?w": "car"}
        number = pick([f"(fuel {self.term('car', scope)})", "(cash)", "(fuel ?w)"])
        rises = [f"(< {number} 2)", f"(<= (+ {number} 1) (top))", f"(not (>= {number} 2))"]
        falls = [f"(> {number} 0)", f"(or (= {number} 1) (>= {number} 2))"]
        change = pick(
            [
                f"(when {pick(rises)} (increase {number} 1))",
                f"(when {pick(rises)} (probabilistic 1/2 (increase {number} 1)))".replace(
                    "probabilistic 1/2", "and" if "?w" in number else "probabilistic 1/2"
                ),
                f"(when {pick(falls)} (decrease {number} {pick([1, 1, 2])}))",
                f"(when {self.condition(scope, 0)} (assign {number} 1))",
            ]
        )
        yield f"(forall ({self.typed(inner)}) {change})" if "?w" in number else change
        if self.pays and self.sometimes(0.3):
            yield f"(increase (reward) (* {pick([2, -1])} {self.number(scope)}))"

    def more_facts(self, objects):
        cars = (
            name for name, kind in objects.items() if not self.is_typed or kind in ppddl.FITS["car"]
        )
        fuel = [f"(fuel {name})" for name in cars if name == "k" or self.sometimes(0.8)]
        return [f"(= {it} {self.random.randint(0, 2)})" for it in (*fuel, "(cash)", "(top)")]
