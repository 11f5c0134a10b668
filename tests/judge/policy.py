"""`.policy` files, written from docs/rules.md. It follows every binding and every outcome.

A trip is found by trying the domain's own actions in the state at hand.
"""

import math
from collections import Counter
from functools import cache

from lark import Lark, Tree

from .fomdp import COMPARISONS, GRAMMARS, name_of, parts


class _Arrows:
    always_accept = ("DASHED",)

    def process(self, tokens):
        depth, statement = 0, None
        for token in tokens:
            depth += {"(": 1, ")": -1}.get(token, 0)
            if token.type in ("RULE", "_DEFINE", "_COUNT", "_LET", "_INVARIANT"):
                statement = token.type
            ends_it = (statement, depth, token) == ("RULE", 0, "=>")
            yield token.update(type="_THEN") if ends_it else token


@cache
def grammar():
    return Lark.open(str(GRAMMARS / "policy.lark"), parser="lalr", postlex=_Arrows())


class Policy:
    """It adds its names to the domain."""

    def __init__(self, domain, text):
        self.domain, tree = domain, grammar().parse(text)
        self.rules = [rule.children[1:] for rule in parts(tree, "rule")]
        self.invariants = [it.children[1] for it in parts(tree, "invariant")]
        self.acyclic = [name for it in parts(tree, "acyclic") for name in it.children[0].children]
        self.travels = {}
        for travel in parts(tree, "travel"):
            self._add_travel(name_of(travel), travel.children[1].children)
        for statement in parts(tree, "define", "count"):
            domain.definitions[name_of(statement)] = statement.children[1:]
        self.lets = {name_of(it): it.children[1:] for it in parts(tree, "let")}
        for name, (parameters, _) in self.lets.items():
            domain.signatures[name] = [str(binder.children[1]) for binder in parameters.children]
        self.variables = [self._variables(*rule) for rule in self.rules]

    def _add_travel(self, name, moves):
        action = next(it for it in parts(self.domain.tree, "action") if name_of(it) == moves[0])
        old, new = (next(action.find_data(kind)).children[0] for kind in ("delete", "add"))
        pairs = enumerate(zip(old.children[1:], new.children[1:], strict=True))
        (column,) = (at for at, (one, other) in pairs if one != other)
        sorts = list(self.domain.fluents[name_of(new)])
        place = sorts.pop(column)
        self.domain.signatures[name] = self.domain.signatures[f"can_{name}"] = [
            *sorts,
            place,
            place,
        ]
        self.travels[name] = name_of(new), column, moves

    def _variables(self, condition, step):
        whole = Tree("conjunction", [it for it in (condition, step) if it])
        names = dict.fromkeys(
            it
            for it in _objects(whole, set())
            if it not in (*self.domain.constants, *self.domain.ranges)
            and not it.lstrip("-").isdigit()
        )
        return [(x, self.domain._sort_in(x, whole) or self.domain.only_sort) for x in names]


def _objects(tree, bound):
    if tree.data in ("forall", "exists"):
        yield from _objects(tree.children[1], bound | set(map(name_of, tree.children[0].children)))
    elif tree.data in ("term", *COMPARISONS):
        for term in parts(tree, "term"):
            is_free = len(term.children) == 1 and name_of(term) not in bound
            yield from [name_of(term)] if is_free else _objects(term, bound)
    else:
        yield from (name for part in tree.children for name in _objects(part, bound))


class Run:
    """The policy from one start. Its states have the atoms of the lets and of `can_trip` too."""

    def __init__(self, policy, instance, start):
        self.policy, self.instance, self.start = policy, instance, start
        self._ways = cache(self._shortest_ways)
        self.has_one_place = all(map(self._has_one_place, policy.travels))
        for name in policy.travels if self.has_one_place else ():
            for *traveller, origin in instance.tuples(policy.domain.signatures[name][:-1]):
                ways = self._ways(name, tuple(traveller), origin, self._bare(name, start))
                self.start |= {(f"can_{name}", *traveller, origin, end) for end in ways}
        for name, definition in policy.lets.items():
            while not (new := {(name, *row) for row in self.rows(*definition)}) <= self.start:
                self.start |= new

    def rows(self, parameters, body):
        scopes = self.instance._scopes(self.policy.domain.variables(parameters, body), {})
        return [tuple(it.values()) for it in scopes if self.instance.holds(body, self.start, it)]

    def count(self, name):
        return len(self.rows(*self.policy.domain.definitions[name]))

    def is_covered(self):
        invariants, acyclic = self.policy.invariants, self.policy.acyclic
        return (
            self.has_one_place
            and all([*map(self._is_acyclic, acyclic)])
            and all(map(self._holds, invariants))
        )

    def turns(self, state):
        """Each move of the first rule that applies, with its steps and its outcomes."""
        instance, moves = self.instance, self.instance.moves(state)
        for (condition, step), variables in zip(
            self.policy.rules, self.policy.variables, strict=True
        ):
            turns = {}
            for scope in instance._scopes(variables, {}):
                if condition is None or instance.holds(condition, state, scope):
                    move = instance._atom(step, scope)
                    if move in moves:
                        turns[move] = 1, moves[move][1]
                    elif move[0] in self.policy.travels and (trip := self._trip(state, *move)):
                        turns[move] = trip
            if turns:
                return turns
        return {}

    def worst(self, most_sweeps=500):
        """The expected moves and steps under the worst bindings, from below. ∞ if it may fail."""
        queue, turns = [self.start], {}
        while queue:
            if (state := queue.pop()) not in turns and not self.instance.is_goal(state):
                turns[state] = list(self.turns(state).values())
                if not turns[state]:
                    return math.inf, math.inf
                queue += (after for _, outcomes in turns[state] for after in outcomes)
        trap, size = set(turns), None
        while size != (size := len(trap)):
            trap = {s for s in trap if any(trap >= outcomes.keys() for _, outcomes in turns[s])}
        if trap:
            return math.inf, math.inf
        return tuple(_most(turns, self.start, in_steps, most_sweeps) for in_steps in (False, True))

    def _holds(self, invariant):
        sides = [
            [name_of(it) for it in side.find_data("term")]
            for side in parts(invariant, "term", "total")
        ]
        is_a_balance = invariant.data in ("supply", "demand", "at_least", "at_most")
        if not is_a_balance or self.policy.domain.ranges.keys() & {
            name for side in sides for name in side
        }:
            return self.instance.holds(invariant, self.start, {})
        left, right = (sum(map(self.count, side)) for side in sides)
        return left >= right if invariant.data in ("supply", "at_least") else left <= right

    def _is_acyclic(self, name):
        pairs = {atom[1:] for atom in self.start if atom[0] == name}
        if definition := self.policy.domain.definitions.get(name):
            pairs = set(self.rows(*definition))
        while pairs != (pairs := {(x, y) for x, y in pairs if any(y == z for z, _ in pairs)}):
            pass
        return not pairs

    def _has_one_place(self, name):
        fluent, column, _ = self.policy.travels[name]
        rows = (atom[1:] for atom in self.start if atom[0] == fluent)
        return all(n == 1 for n in Counter(it[:column] + it[column + 1 :] for it in rows).values())

    def _at(self, name, traveller, place):
        fluent, column, _ = self.policy.travels[name]
        return fluent, *traveller[:column], place, *traveller[column:]

    def _bare(self, name, state):
        return frozenset(atom for atom in state if atom[0] != self.policy.travels[name][0])

    def _trip(self, state, name, *objects):
        *traveller, origin, end = objects
        old, new = (self._at(name, traveller, place) for place in (origin, end))
        if old in state and origin != end and (f"can_{name}", *objects) in state:
            steps = self._ways(name, tuple(traveller), origin, state - {old}).get(end)
            return (steps, {state - {old} | {new}: 1}) if steps else (math.inf, {state: 1})
        return None

    def _shortest_ways(self, name, traveller, origin, others):
        """The least expected steps to each place, where the other atoms of the state are these."""
        steps, queue = {origin: 0}, [origin]
        for here in queue:
            state = others | {self._at(name, traveller, here)}
            for _, outcomes in self.instance.moves(state, self.policy.travels[name][2]).values():
                for (there,) in self.instance.tuples(self.policy.domain.signatures[name][-1:]):
                    chance = outcomes[others | {self._at(name, traveller, there)}]
                    is_a_move = there != here and chance and chance + outcomes[state] == 1
                    if is_a_move and steps[here] + 1 / chance < steps.get(there, math.inf):
                        steps[there] = steps[here] + 1 / chance
                        queue.append(there)
        return steps


def _most(turns, start, in_steps, most_sweeps):
    values = Counter()
    for _ in range(most_sweeps):
        before = sum(values.values())
        for state, its in reversed(turns.items()):
            values[state] = max(
                (steps if in_steps else 1) + sum(float(p) * values[t] for t, p in outcomes.items())
                for steps, outcomes in its
            )
        if sum(values.values()) - before < 1e-9:
            break
    return values[start]
