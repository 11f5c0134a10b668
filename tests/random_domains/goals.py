"""Random domains with a goal and no discount, small enough for all their states to be listed.

Wholly random actions seldom reach a goal. So each family starts from a way to it, and then has
costs, failures and other actions drawn, which may leave it with a ratio or take that away.
"""

import re
from itertools import combinations_with_replacement, product

from tests.random_domains import ppddl, sums

COSTS = ["", "", "", "cost 1", "cost 2", "cost 5", "cost 1/2"]


class Workshop(sums.RandomDomain):
    """Each object is prepared (P) and then finished (Q), by a machine that may be off (R)."""

    def __init__(self, random):
        self.random, self.sorts, self.has_function, self.spared = random, "A", False, None
        self.relations = {"P": "A", "Q": "A", "R": ""} | (
            {"S": "A"} if self.sometimes(0.25) else {}
        )
        self.constants = {"k": "A"} if self.sometimes(0.15) else {}
        self.fluents, self.with_ssa, self.features = ["P", "Q", "R"], set(), set()
        self.drawn, self.shared, self.doings = set(), set(), {}
        self.has_table = self.sometimes(0.06)
        wanted = "S(x) -> Q(x)" if "S" in self.relations and self.sometimes(0.5) else "Q(x)"
        goals = [f"forall x: A . {wanted}"] * 6 + ["exists x: A . Q(x)", self.closed(1)]
        self.goal = random.choice(goals + ["Q(k)"] * len(self.constants))
        statements = [
            "domain random discount 1 sort A fluent P(A), Q(A), R",
            "static S(A)" * ("S" in self.relations) + " const k: A" * len(self.constants),
            "table toll(A)" * self.has_table,
            f"goal {self.goal}" + f" goal {random.choice(['R', '!R'])}" * self.sometimes(0.1),
            *self.way_to_the_goal(),
            *self.other_actions(),
            *self.basis(wanted),
        ]
        self.text = "\n".join(filter(None, statements)) + "\n"

    def cost(self, scope):
        costs = [*COSTS * 3, "cost 0", f"cost case[{self.formula(scope, 0)} : 3; else : 1]"]
        costs += [f"cost 2 cost case[{self.formula(scope, 0)} : -2]"] * self.sometimes(0.5)
        costs += [f"cost 1 cost sum m: A . {self.formula({'m': 'A'}, 0)}"] * self.sometimes(0.3)
        if self.has_table and scope:
            factors = ["", "2 *", f"case[{self.formula(scope, 0)} : 1/2] *"]
            costs = [f"cost {self.random.choice(factors)} toll({min(scope)})"]
        return self.random.choice(costs)

    def action(self, name, scope, needs, effects, setbacks=("",)):
        head = f"action {name}({', '.join(f'{v}: {sort}' for v, sort in scope.items())})"
        needs = [*needs, *[self.formula(scope, 1)] * self.sometimes(0.04)]
        clauses = [head, *(f"pre {need}" for need in needs if need), self.cost(scope)]
        if self.sometimes(0.35):
            return "\n  ".join([*clauses, effects])
        chances = self.random.choice([("0.9", "0.1"), ("3/4", "1/4"), ("0.5", "0.5")])
        if self.sometimes(0.15):
            lucky = self.formula(scope, 0)
            chances = f"case[{lucky} : 1; else : 0.5]", f"case[{lucky} : 0; else : 0.5]"
        clauses += [f"pCase {name}_works: {chances[0]} {effects}"]
        clauses += [f"pCase {name}_fails: {chances[1]} {self.random.choice(setbacks)}"]
        return "\n  ".join(clauses)

    def way_to_the_goal(self):
        pick, own = self.random.choice, {"x": "A"}
        wears = pick(["", "", " delete R"])
        yield self.action(
            "prepare", own, [pick(["", "R"]), pick(["", "!Q(x)"])], "add P(x)" + wears
        )
        done = "add Q(x)" + pick(["", " delete P(x)"]) + pick(["", " delete R"])
        yield self.action(
            "finish", own, ["P(x)", pick(["", "R"])], done, ["", "", "delete P(x)", "delete R"]
        )
        if self.sometimes(0.9):
            yield self.action("start", {}, [pick(["", "!R"])], "add R")
        else:
            yield "action stop delete R"

    def other_actions(self):
        free = ["action idle cost 0", "action undo(x: A) cost 0 delete P(x)"]
        free += ["action flip cost 0 add R when !R delete R", "action spoil(x: A) delete Q(x)"]
        yield from (action for action in free if self.sometimes(0.15))
        if self.sometimes(0.15):
            yield "action halt cost 0 pre R pCase halts: 0.5 delete R pCase runs: 0.5"
        if self.sometimes(0.12):
            scope = {"x": "A", "y": "A"}
            yield self.action("both", scope, ["P(x) & P(y)"], "add Q(x), Q(y)")
            self.features.add("two parameters of the summed sort")
        if self.sometimes(0.2):
            scope, fluent = {"z": "A"}, self.random.choice(self.fluents)
            yield self.action("poke", scope, [], self.effect(fluent, scope))
        if self.sometimes(0.12):
            events = ["event trips pCase tripped: 0.1 delete R"] * 2
            events += ["event slips(m: A) pre do(prepare(m)) pCase slipped: 0.2 delete Q(m)"]
            events += [
                f"event ages(m: A) pCase aged: 0.1 {self.random.choice(['add', 'delete'])} P(m)"
            ]
            yield self.random.choice(events)
            self.features.add("an event")

    def basis(self, wanted):
        """Half have none, and the others have the stages, or some of them."""
        if self.sometimes(0.5):
            stages = (f"sum x: A . !({wanted}) & {half}" for half in ("P(x)", "!P(x)"))
            functions = [*stages, "!R", "sum x: A . Q(x)", "!R & !exists x . P(x) & !Q(x)"]
            kept = [
                it
                for it, p in zip(functions, (1, 0.9, 0.9, 0.2, 0.3), strict=True)
                if self.sometimes(p)
            ]
            if "an event" in self.features:
                kept = [function for function in kept if "exists" not in function]  # not local
            yield from (f"basis b{at}: {function}" for at, function in enumerate(kept))

    def instances(self):
        for text, states in super().instances():
            objects = re.findall(r"\w+", text.split("objects")[1].split(":")[0])
            numbers = (self.random.choice(["0", "1", "2.5", "7/2"]) for _ in objects)
            entries = [(o, n) for o, n in zip(objects, numbers, strict=True) if self.has_table][:2]
            text += "".join(f"init toll({name}) = {number}\n" for name, number in entries)
            table = {("toll", name) for name, _ in entries}
            yield text, [state | table for state in states if _is_in_order(state, objects)]


class Carrier(Workshop):
    """A vehicle (Here) takes each object on board (P) from its place (At) to another."""

    def __init__(self, random):
        self.random, self.has_function, self.has_table = random, False, False
        self.sorts, self.constants, self.features, self.doings = "AB", {}, {"axioms"}, {}
        self.relations = {"P": "A", "Here": "B", "At": "AB"}
        pick, both = random.choice, {"x": "A", "b": "B"}
        is_narrow, is_risky = self.sometimes(0.4), self.sometimes(0.15)
        self.has_wreck = is_risky
        room, sound = "!exists y . P(y)" * is_narrow, "!Wreck" * is_risky
        moves = "add Here(b) forall c: B . delete Here(c)"
        statements = [
            "domain random discount 1 sort A, B function dst(A): B fluent At(A, B), P(A), Here(B)",
            "fluent Wreck action crash pre false add Wreck" * is_risky,
            "axiom exists b . Here(b)  axiom forall b, c . Here(b) & Here(c) -> b = c",
            "axiom forall x . P(x) | exists b . At(x, b)",
            "axiom forall x, b, c . At(x, b) & At(x, c) -> b = c & !P(x)",
            self.action("load", both, ["At(x, b) & Here(b)", room], "add P(x) delete At(x, b)"),
            self.action("unload", both, ["P(x) & Here(b)"], "add At(x, b) delete P(x)"),
            self.action("go", {"b": "B"}, [sound], moves, ["add Wreck" * is_risky]),
            pick(["", "", "action idle cost 0", f"action tow(b: B) cost 20 {moves}"]),
            "goal forall x . At(x, dst(x))",
        ]
        self.text = "\n".join(filter(None, statements)) + "\n"

    def instances(self):
        for count, size in ((1, 1), (1, 3), (2, 2), (2, 3), (3, 2)):
            things, places = ([f"{s}{n}" for n in range(c)] for s, c in (("a", count), ("b", size)))
            spots = ([("P", x), *(("At", x, b) for b in places)] for x in things)
            wrecks = [("Wreck",)] * self.has_wreck
            rows = product(*spots, [("Here", b) for b in places], [None, *wrecks])
            states = [frozenset(filter(None, row)) for row in rows]
            heading = f"objects {', '.join(things)}: A objects {', '.join(places)}: B\n"
            for wanted in combinations_with_replacement(places[:2], count):
                pairs = zip(things, wanted, strict=True)
                yield heading + "".join(f"init dst({x}) = {b}\n" for x, b in pairs), states


class Gamble(Workshop):
    """A few propositions and random actions, where the goal is often neither sure nor lost."""

    def __init__(self, random):
        self.random, self.has_function, self.has_table, self.spared = random, False, False, None
        self.sorts, self.constants, self.features, self.doings = "A", {}, set(), {}
        self.relations = dict.fromkeys(["P", "Q", "R", "T"], "")
        lines = ["domain random discount 1 sort A fluent P, Q, R, T, Lost", "goal P & Q & !Lost"]
        for number, fluent in enumerate([*self.relations, *random.choices("PQRT", k=2)]):
            needs = [self.formula({}, 0)] * self.sometimes(0.5) + ["!Lost"] * self.sometimes(0.5)
            effects = f"add {fluent} delete {random.choice('PQRTRT')}"
            setbacks = ["", "add Lost", "add Lost", self.effect(random.choice("PQRT"), {})]
            action = self.action(f"try{number}", {}, needs, effects, setbacks)
            lines.append(re.sub("cost.*", "cost 0", action) if self.sometimes(0.3) else action)
        self.text = "\n".join([*lines, "action quit pre R cost 0 add Lost", ""])

    def cost(self, scope):
        return self.random.choice(COSTS)

    def instances(self):
        rows = product(*([(name,), None] for name in [*self.relations, "Lost"]))
        yield "objects a1: A\n", [frozenset(filter(None, row)) for row in rows]


class ActionCosts(ppddl.RandomDomain):
    """PPDDL whose rewards are action costs, some of them from a table."""

    def __init__(self, random):
        self.has_table = random.random() < 0.5
        super().__init__(random, per_object=not self.has_table and random.random() < 0.3)
        self.has_table &= "(increase" in self.text
        table = f"(toll {self.typed({'?a': 'car', '?b': 'town'})}) - number" * self.has_table
        declared = f"(:functions (total-cost) - number {table})" * bool(
            table or self.sometimes(0.5)
        )
        self.text = self.text.replace("(:functions (reward))", "")
        self.text = self.text.replace("(:predicates", f"{declared} (:predicates")

    def reward(self, entry="(toll k j)"):
        amounts = ["1", "2", "0.5", *[entry, f"(* 2 {entry})", f"(+ 1 {entry})"] * self.has_table]
        return f"(increase (total-cost) {self.random.choice(amounts)})"

    def action(self, name, scope):
        text = super().action(name, scope)
        is_priced = name == "try" and self.pays
        return f"{text[:-2]} {self.reward('(toll ?x ?y)')}))" if is_priced else text

    def problem(self, name):
        while "(:goal (" not in (text := super().problem(name)):
            pass
        cars, towns = (["k", "c1", "v1", "b1"], ["j", "t1", "b1"])
        pairs = [pair for pair in product(cars, towns) if all(self._has(text, o) for o in pair)]
        entries = [
            f"(= (toll {car} {town}) {self.random.choice([0, 1, 3, 2.5])})"
            for car, town in pairs
            if self.has_table and self.sometimes(0.85)
        ]
        text = text.replace("(:init", f"(:init (= (total-cost) 0) {' '.join(entries)}")
        return text.replace("maximize (reward)", "minimize (total-cost)")

    @staticmethod
    def _has(problem, name):
        return name in ("k", "j") or name in problem.split("(:init")[0]


def _is_in_order(state, objects):
    """Of the states that differ only in which objects are S, one is enough."""
    marks = [("S", name) in state for name in objects if name != "k"]
    return marks == sorted(marks)
