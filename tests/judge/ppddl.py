"""PPDDL, interpreted on ground states as the competitions' simulator does."""

import operator
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import prod

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS["="] = operator.eq
METRICS = ("reward",), ("total-cost",)  # no part of a state, even where no action adds to them


def lists(text):
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(";.*", "", text.lower())):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else token
            stack[-1].append(item)
    return stack[0]


def sections(text, kind):
    """Keyword → the contents of each section with it, in the text's domain or problem."""
    (definition,) = [form for form in lists(text) if form[0] == "define" and form[1][0] == kind]
    found = {}
    for keyword, *contents in definition[2:]:
        found.setdefault(keyword, []).append(contents)
    return found


def typed(items):
    """Names, each with the types that it may have."""
    if "-" not in items:
        return [(name, ["object"]) for name in items]
    at = items.index("-")
    kind = items[at + 1]
    kinds = kind[1:] if isinstance(kind, list) else [kind]
    return [(name, kinds) for name in items[:at]] + typed(items[at + 2 :])


class UndefinedError(Exception):
    """An action reads a number that has no value, and so does not apply."""


class Problem:
    def __init__(self, domain_text, problem_text, discount):
        self.sections = sections(domain_text, "domain")
        for keyword, contents in sections(problem_text, "problem").items():
            self.sections.setdefault(keyword, []).extend(contents)
        self.discount, self.has_goal = discount, True
        self.parents = dict(typed(self._items(":types")))
        self.objects = dict(typed(self._items(":constants")) + typed(self._items(":objects")))
        metric, stated = self._items(":metric"), self._items(":goal-reward")
        self.counts_rewards = not metric or metric[1] in (["reward"], ["total-cost"])
        if discount == 1:
            self.bonus = 0
        elif not self.counts_rewards:
            self.bonus = 1
        elif stated:
            self.bonus = Fraction(stated[0])
        else:
            self.bonus = 0 if metric or ":rewards" in self._items(":requirements") else 1
        self.horizon = next(map(int, self._items(":horizon")), None)
        init = self._items(":init")
        self.numbers = {tuple(item[1]): Fraction(item[2]) for item in init if item[0] == "="}
        # With no action costs they are fluents, and a state has an atom that ends in each value.
        fluents = {} if "total-cost" in domain_text else self.numbers
        start = frozenset((*at, value) for at, value in fluents.items() if at not in METRICS)
        self.numbers = {at: value for at, value in self.numbers.items() if at not in fluents}
        self.starts = self._result(["and", *(i for i in init if i[0] != "=")], start, {})[1]
        self.has_unit_costs = discount == 1 and not (
            self.counts_rewards and "(increase" in domain_text
        )

    def is_goal(self, state):
        return any(self._holds(goal, state, {}) for goal in self._items(":goal"))

    def moves(self, state):
        moves = {}
        seen = Counter()
        for word, *rest in self.sections[":action"]:
            name, seen[word] = word + " " * seen[word], seen[word] + 1  # namesakes stay apart
            action = dict(zip(rest[::2], rest[1::2], strict=True))
            outer = self._scopes(action.get(":parameters", []), {})
            for scope in (
                s for enclosing in outer for s in self._scopes(action.get(":vars", []), enclosing)
            ):
                if self._holds(action.get(":precondition", ["and"]), state, scope):
                    with suppress(UndefinedError):
                        reward, outcomes = self._result(action[":effect"], state, scope)
                        moves[name, *scope.values()] = (
                            -1 if self.has_unit_costs else reward,
                            outcomes,
                        )
        return moves

    @property
    def action_names(self):
        return {word for word, *_ in self.sections[":action"]}

    def named_by(self, line, moves):
        """Those that a line of a plan may stand for. It leaves out the objects of `:vars`."""
        ((word, *objects),), named, seen = lists(line), [], 0
        for name, *rest in self.sections[":action"]:
            if name == word:
                count = len(typed(dict(zip(rest[::2], rest[1::2], strict=True))[":parameters"]))
                named += [
                    m
                    for m in moves
                    if (m[0], list(m[1 : 1 + count])) == (word + " " * seen, objects)
                ]
                seen += 1
        return named

    def _result(self, effect, state, scope):
        expected, outcomes = 0, Counter()
        for chance, added, deleted, reward, updates in self._changes(effect, state, scope):
            after = state - deleted | added
            for verb, number, amount in sorted(updates):  # an assignment comes first
                old = [atom for atom in after if atom[:-1] == number]
                after = after.difference(old) | {
                    (*number, amount + (0 if verb == "assign" else old[0][-1]))
                }
            outcomes[after] += chance
            expected += chance * reward * self.counts_rewards
        return expected, +outcomes

    def _changes(self, effect, state, scope):
        """Each way that it can turn out: (probability, added, deleted, reward, updates)."""
        nothing = frozenset()
        match effect:
            case ["and", *effects]:
                return _jointly(self._changes(effect, state, scope) for effect in effects)
            case ["forall", variables, body]:
                scopes = self._scopes(variables, scope)
                return _jointly(self._changes(body, state, scope) for scope in scopes)
            case ["when", condition, body]:
                is_met = self._holds(condition, state, scope)
                return self._changes(body if is_met else ["and"], state, scope)
            case ["oneof", *effects]:
                pairs = [item for effect in effects for item in (Fraction(1, len(effects)), effect)]
                return self._changes(["probabilistic", *pairs], state, scope)
            case ["probabilistic", *pairs]:
                chances = list(map(Fraction, pairs[::2]))
                if sum(chances) > 1 - Fraction(1, 10**12):  # in a valid file, only by rounding
                    chances = [chance / sum(chances) for chance in chances]
                branches = zip([*chances, 1 - sum(chances)], [*pairs[1::2], ["and"]], strict=True)
                return [
                    (chance * share, *change)
                    for chance, body in branches
                    if chance
                    for share, *change in self._changes(body, state, scope)
                ]
            case ["increase" | "decrease" as verb, ["reward"], amount]:
                paid = self._number(amount, state, scope)
                return [(1, nothing, nothing, paid if verb == "increase" else -paid, ())]
            case ["increase", ["total-cost"], amount]:
                cost = self._number(amount, state, scope) if self.counts_rewards else 0
                return [(1, nothing, nothing, -cost, ())]
            case ["increase" | "decrease" | "assign" as verb, list() as number, amount]:
                if verb != "assign":
                    self._number(number, state, scope)
                signed = self._number(amount, state, scope) * (-1 if verb == "decrease" else 1)
                return [(1, nothing, nothing, 0, ((verb, _ground(number, scope), signed),))]
            case ["not", atom]:
                return [(1, nothing, {_ground(atom, scope)}, 0, ())]
        return [(1, {_ground(effect, scope)}, nothing, 0, ())]

    def _number(self, term, state, scope):
        match term:
            case str():
                return Fraction(term)
            case ["+" | "*" as sign, *operands]:
                return (sum if sign == "+" else prod)(
                    self._number(t, state, scope) for t in operands
                )
            case ["-", *first, last]:
                return self._number(["+", *first, ["*", "-1", last]], state, scope)
        number = _ground(term, scope)
        for value in (atom[-1] for atom in state if atom[:-1] == number):
            return value
        if number not in self.numbers:
            raise UndefinedError
        return self.numbers[number]

    def _holds(self, condition, state, scope, if_undefined=False):
        """A comparison that reads no value helps no condition, negated or not."""
        match condition:
            case ["and" | "or" as kind, *operands]:
                truths = (self._holds(it, state, scope, if_undefined) for it in operands)
                return all(truths) if kind == "and" else any(truths)
            case ["not", body]:
                return not self._holds(body, state, scope, not if_undefined)
            case ["imply", left, right]:
                return self._holds(["or", ["not", left], right], state, scope, if_undefined)
            case ["forall" | "exists" as kind, variables, body]:
                scopes = self._scopes(variables, scope)
                truths = (self._holds(body, state, it, if_undefined) for it in scopes)
                return all(truths) if kind == "forall" else any(truths)
            case [sign, *sides] if sign in COMPARISONS and list in map(type, sides):
                try:
                    return COMPARISONS[sign](*(self._number(it, state, scope) for it in sides))
                except UndefinedError:
                    return if_undefined
        name, *objects = atom = _ground(condition, scope)
        if name == "=":
            return objects[0] == objects[1]
        return atom in state or any(
            self._holds(body, state, inner)
            for (head, *variables), body in self.sections.get(":derived", [])
            if head == name
            for inner in self._scopes(variables, {})
            if list(inner.values()) == objects
        )

    def _scopes(self, variables, outer):
        pairs = typed(variables)
        ranges = [
            [o for o in self.objects if self._is(self.objects[o], kinds)] for _, kinds in pairs
        ]
        for objects in product(*ranges):
            yield outer | dict(zip(dict(pairs), objects, strict=True))

    def _is(self, own, kinds):
        return "object" in kinds or any(
            kind in kinds or self._is(self.parents.get(kind, []), kinds) for kind in own
        )

    def _items(self, keyword):
        return [item for contents in self.sections.get(keyword, []) for item in contents]


def _ground(atom, scope):
    return tuple(scope.get(word, word) for word in atom)


def _jointly(draws):
    """Each is drawn on its own."""
    joint = [(1, frozenset(), frozenset(), 0, ())]
    for draw in draws:
        merged = Counter()
        for (p, a, c, r, u), (q, b, d, s, v) in product(joint, draw):
            merged[a | b, c | d, r + s, u + v] += p * q
        joint = [(chance, *change) for change, chance in merged.items()]
    return joint
