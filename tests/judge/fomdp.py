"""`.fomdp` and `.inst` files, interpreted straight from their parse trees.

A state is a set of atoms. It has one such as ("stock", "bolts", 4) for each whole number.
"""

import operator
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
from pathlib import Path

from lark import Lark, Tree

GRAMMARS = Path(__file__).parents[2] / "grammars"
COMPARISONS = {"equal": operator.eq, "unequal": operator.ne, "less": operator.lt}
COMPARISONS |= {"at_most": operator.le, "greater": operator.gt, "at_least": operator.ge}
CLASH = "two values are set"


@cache
def grammar(name):
    return Lark.open(str(GRAMMARS / f"{name}.lark"), parser="lalr")


def parts(tree, *kinds):
    return [child for child in tree.children if isinstance(child, Tree) and child.data in kinds]


def name_of(tree):
    return str(tree.children[0])


def declared(binders):
    """Names with their sorts. A name without one takes the next that is written."""
    pairs, sort = [], None
    for binder in reversed(binders.children):
        sort = binder.children[1] or sort
        pairs.append((name_of(binder), sort and str(sort)))
    return pairs[::-1]


class Domain:
    def __init__(self, text):
        self.tree = tree = grammar("fomdp").parse(text)
        self.discount = Fraction(name_of(parts(tree, "discount")[0]))
        self.bonus = next(
            (Fraction(name_of(statement)) for statement in parts(tree, "bonus")),
            Fraction(self.discount < 1),
        )
        self.goals = [goal.children[0] for goal in parts(tree, "goal")]
        self.axioms = [axiom.children[-1] for axiom in parts(tree, "axiom")]
        self.rewards = [reward.children[-1] for reward in parts(tree, "reward")]
        self.basis = {name_of(basis): basis.children[1] for basis in parts(tree, "basis")}
        self.definitions = {
            name_of(statement): statement.children[1:] for statement in parts(tree, "define")
        }
        self.constants = dict(
            pair for const in parts(tree, "const") for pair in declared(const.children[0])
        )
        self.fluents = self._signatures(
            r for statement in parts(tree, "fluent") for r in statement.children
        )
        self.signatures = self.fluents | self._signatures(parts(tree, "function"))
        self.signatures |= self._signatures(r for s in parts(tree, "static") for r in s.children)
        self.tables = self._signatures(r for s in parts(tree, "table") for r in s.children)
        self.signatures |= self.tables
        self.ranges = {
            name_of(it): [int(end) for end in it.children[2].split("..")]
            for it in tree.find_data("relation")
            if it.children[2:]
        }
        for action in parts(tree, "action"):
            for named in (action, *parts(action, "choice")):
                self.signatures[name_of(named)] = [sort for _, sort in declared(action.children[1])]
        self.choices = {
            name_of(choice)
            for action in parts(tree, "action")
            for choice in parts(action, "choice")
        }
        self.only_sort = next((name_of(names.children[0]) for names in parts(tree, "sort")), None)
        self._variables = {}

    def variables(self, binders, body):
        """Names with their sorts, which their uses in the body show if they are not written."""
        if id(binders) not in self._variables:
            self._variables[id(binders)] = [
                (name, binder.children[1] or self._sort_in(name, body) or sort or self.only_sort)
                for binder, (name, sort) in zip(binders.children, declared(binders), strict=True)
            ]
        return self._variables[id(binders)]

    def _sort_in(self, variable, tree):
        if tree.data in ("forall", "exists") and variable in dict(declared(tree.children[0])):
            return None
        subtrees = [child for child in tree.children if isinstance(child, Tree)]
        if tree.data == "term" and variable in (names := list(map(name_of, subtrees))):
            head = name_of(tree)
            if head in self.definitions:
                return self.variables(*self.definitions[head])[names.index(variable)][1]
            return self.signatures[head][names.index(variable)]
        return next(filter(None, (self._sort_in(variable, subtree) for subtree in subtrees)), None)

    @staticmethod
    def _signatures(trees):
        return {name_of(tree): list(map(str, tree.children[1].children)) for tree in trees}


class Instance:
    def __init__(self, domain, text):
        tree = grammar("inst").parse(text)
        self.domain, self.discount, self.has_goal = domain, domain.discount, bool(domain.goals)
        self.bonus = next(
            (Fraction(name_of(statement)) for statement in parts(tree, "bonus")), domain.bonus
        )
        self.has_clashed = False
        """Whether an action and an event have been seen to add and to delete one atom."""
        self.faults = set()
        """The kinds of fault that have been seen: odds that are no distribution, or a clash."""
        self.sort_of = domain.constants | dict(
            pair for objects in parts(tree, "objects") for pair in declared(objects.children[0])
        )
        facts = [fact for init in parts(tree, "init") for fact in init.children]
        given = {_fact(fact): fact.children[1] for fact in facts}
        whole = [
            (name, *row, int(given.pop((name, *row), least)))
            for name, (least, _) in domain.ranges.items()
            for row in self.tuples(domain.signatures[name])
        ]
        self.numbers = {at: Fraction(n or 0) for at, n in given.items() if at[0] in domain.tables}
        self.functions = {at: str(v) for at, v in given.items() if v and at not in self.numbers}
        self.starts = {frozenset(given.keys() - self.functions.keys()).union(whole): 1}
        for draw in parts(tree, "draw"):
            rows = [(parts(row, "fact"), Fraction(row.children[-1])) for row in draw.children]
            rows.append(([], 1 - sum(chance for _, chance in rows)))
            before, self.starts = self.starts, Counter()
            for (state, p), (drawn, q) in product(before.items(), rows):
                self.starts[state.union(map(_fact, drawn))] += p * q
            self.starts = +self.starts

    def tuples(self, sorts):
        return product(*([o for o, its in self.sort_of.items() if its == sort] for sort in sorts))

    def fluent_atoms(self):
        fluents = (it for it in self.domain.fluents.items() if it[0] not in self.domain.ranges)
        return [(name, *objects) for name, sorts in fluents for objects in self.tuples(sorts)]

    def is_state(self, state):
        return all(self.holds(axiom, state, {}) for axiom in self.domain.axioms)

    def is_goal(self, state):
        return self.has_goal and all(self.holds(goal, state, {}) for goal in self.domain.goals)

    def moves(self, state, only=None):
        moves, reward = {}, sum(self.value(term, state, {}) for term in self.domain.rewards)
        actions = parts(self.domain.tree, "action")
        for action in (it for it in actions if only is None or name_of(it) in only):
            for scope in self._scopes(declared(action.children[1]), {}):
                if all(self.holds(pre.children[0], state, scope) for pre in parts(action, "pre")):
                    costs = [self.value(c.children[0], state, scope) for c in parts(action, "cost")]
                    costs = costs or [Fraction(self.discount == 1)]
                    after = self._outcomes(action, state, scope)
                    moves[name_of(action), *scope.values()] = reward - sum(costs), after
        return moves

    def nearest_fault(self):
        """What is wrong in the nearest state where anything is, and the steps to it. Or None."""
        steps = dict.fromkeys(self.starts, 0)
        for state in (queue := list(steps)):
            if not self.is_goal(state):
                self.faults.clear()
                moves = self.moves(state)
                if self.faults or not (moves or self.has_goal):
                    return min(self.faults, default="no action applies"), steps[state]
                new = {t for _, outcomes in moves.values() for t in outcomes} - steps.keys()
                steps |= dict.fromkeys(new, steps[state] + 1)
                queue += new
        return None, None

    def value(self, tree, state, scope, done=(), is_a_formula=False):
        if tree.data == "number":
            return Fraction(name_of(tree))
        if tree.data == "product":
            return prod(self.value(factor, state, scope, done) for factor in tree.children)
        if tree.data in ("times", "over", "minus"):
            return (
                -1
                if tree.data == "minus"
                else Fraction(name_of(tree)) ** (-1) ** (tree.data == "over")
            )
        if tree.data == "term" and name_of(tree) in self.domain.ranges:
            return Fraction(_whole(state, self._atom(tree, scope)))
        if tree.data == "term" and name_of(tree) in self.domain.tables and not is_a_formula:
            return self.numbers.get(self._atom(tree, scope), 0)
        if tree.data == "sum":
            scopes = self._scopes(self.domain.variables(*tree.children), scope)
            return sum(self.value(tree.children[1], state, inner, done, True) for inner in scopes)
        if tree.data != "case":
            return Fraction(self.holds(tree, state, scope))
        rows = (row.children for row in tree.children)
        holding = (value for test, value in rows if self.holds(test, state, scope, done))
        return next((self.value(value, state, scope) for value in holding), 0)

    def holds(self, tree, state, scope, done=()):
        def holds(part, scope=scope):
            return self.holds(part, state, scope, done)

        match tree.data, tree.children:
            case "term", ["true" | "else"]:
                return True
            case "term", ["false"]:
                return False
            case "term", ["do", choice]:
                return self._atom(choice, scope) in done
            case "term", [name, *_] if name in self.domain.definitions:
                parameters, body = self.domain.definitions[name]
                names = map(name_of, parameters.children)
                return holds(body, dict(zip(names, self._atom(tree, scope)[1:], strict=True)))
            case "term", _:
                return self._atom(tree, scope) in state
            case kind, sides if kind in COMPARISONS and self.domain.ranges.keys() & map(
                name_of, sides
            ):
                values = (
                    self.value(it, state, scope)
                    if name_of(it) in self.domain.ranges
                    else int(name_of(it))
                    for it in sides
                )
                return COMPARISONS[kind](*values)
            case "equal" | "unequal", [left, right]:
                is_same = self._object(left, scope) == self._object(right, scope)
                return is_same == (tree.data == "equal")
            case "negation", [body]:
                return not holds(body)
            case "conjunction", operands:
                return all(map(holds, operands))
            case "disjunction", operands:
                return any(map(holds, operands))
            case "implies", [left, right]:
                return not holds(left) or holds(right)
            case "iff", [left, right]:
                return holds(left) == holds(right)
            case "forall" | "exists", [binders, body]:
                scopes = self._scopes(self.domain.variables(binders, body), scope)
                return (all if tree.data == "forall" else any)(holds(body, s) for s in scopes)
        raise NotImplementedError(tree.data)

    def _outcomes(self, action, state, scope):
        outcomes = Counter()
        for name, chance, effects in self._choices(action, state, scope):
            # The name of an action stands for all its choices, unless a choice has that name.
            names = {name, *{name_of(action)} - self.domain.choices}
            done = {(it, *scope.values()) for it in names}
            added, deleted, updates = self._changes(effects, state, scope, done)
            by_axioms = self._by_axioms(state, done)
            joint = Counter(
                {(added | by_axioms[True], deleted | by_axioms[False], updates): chance}
            )
            own = added, deleted
            for draw in self._draws(state, done):
                self.has_clashed |= any(own[0] & d or own[1] & a for (a, d, _), _ in draw)
                before, joint = joint, Counter()
                for (old, p), (new, q) in product(before.items(), draw):
                    joint[old[0] | new[0], old[1] | new[1], old[2] + new[2]] += p * q
            for (added, deleted, updates), probability in (+joint).items():
                outcomes[self._updated(state - deleted | added, updates)] += probability
        return +outcomes

    def _updated(self, state, updates):
        for number in {number for number, _, _ in updates}:
            old, (least, most) = _whole(state, number), self.domain.ranges[number[0]]
            own = [(kind, amount) for its, kind, amount in updates if its == number]
            starts = {amount for kind, amount in own if kind == ":="} or {old}
            self.faults |= {CLASH} if len(starts) > 1 else set()
            new = min(starts) + sum(
                amount * {"+=": 1, "-=": -1, ":=": 0}[kind] for kind, amount in own
            )
            state = state - {(*number, old)} | {(*number, max(least, min(most, new)))}
        return state

    def _draws(self, state, done):
        """For each event, and each object that it may happen to, its changes with their odds."""
        for event in parts(self.domain.tree, "event"):
            for scope in self._scopes(declared(event.children[1]), {}):
                if all(self.holds(p.children[0], state, scope, done) for p in parts(event, "pre")):
                    draw = [
                        (self._changes(effects, state, scope, done), chance)
                        for _, chance, effects in self._choices(event, state, scope, done)
                    ]
                    yield [*draw, ((frozenset(), frozenset(), ()), 1 - sum(p for _, p in draw))]

    def _choices(self, action, state, scope, done=()):
        """Those that can occur, each with its name, its probability and its effects."""
        common, choices = [], []
        for clause in parts(action, "effect", "choice"):
            if clause.data == "choice":
                chance = self.value(clause.children[1], state, scope, done)
                choices.append((name_of(clause), chance, list(common)))
            else:
                (choices[-1][2] if choices else common).append(clause)
        chances = [chance for _, chance, _ in choices] or [1]
        if min(chances) < 0 or sum(chances) > 1 or (sum(chances) < 1 and action.data == "action"):
            self.faults.add(f"the odds of an {action.data}")
        return [choice for choice in choices or [(name_of(action), 1, common)] if choice[1]]

    def _changes(self, effects, state, scope, done):
        changes = {"add": frozenset(), "delete": frozenset(), "updates": ()}
        for effect in effects:
            binders, change, when = effect.children
            variables = self.domain.variables(binders, effect) if binders else []
            for inner in self._scopes(variables, scope):
                if when is not None and not self.holds(when.children[0], state, inner, done):
                    continue
                if change.data == "updates":
                    for number, kind, amount in (it.children for it in change.children):
                        update = self._atom(number, inner), str(kind), int(name_of(amount))
                        changes["updates"] += (update,)
                else:
                    changes[change.data] |= {self._atom(atom, inner) for atom in change.children}
        return changes["add"], changes["delete"], changes["updates"]

    def _by_axioms(self, state, done):
        """Truth afterwards → the atoms of the fluents that have a successor state axiom."""
        atoms = {True: set(), False: set()}
        for ssa in parts(self.domain.tree, "ssa"):
            fluent, parameters, body = ssa.children
            for objects in self.tuples(self.domain.fluents[fluent]):
                inner = dict(zip(map(name_of, parameters.children), objects, strict=True))
                atoms[self.holds(body, state, inner, done)].add((str(fluent), *objects))
        return atoms

    def _scopes(self, variables, outer):
        for objects in self.tuples(sort for _, sort in variables):
            yield outer | dict(zip(dict(variables), objects, strict=True))

    def _atom(self, term, scope):
        return name_of(term), *(self._object(argument, scope) for argument in term.children[1:])

    def _object(self, term, scope):
        name = name_of(term)
        if len(term.children) == 1 and (name in scope or name in self.sort_of):
            return scope.get(name, name)
        return self.functions[self._atom(term, scope)]


def _whole(state, number):
    (value,) = (atom[-1] for atom in state if atom[:-1] == number)
    return value


def _fact(fact):
    return tuple(map(str, fact.children[0].children))
