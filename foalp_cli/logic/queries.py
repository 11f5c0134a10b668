"""Formulas in normal form, compiled to Python functions over tables.

A quantifier becomes a loop over an index, in the order that `join_order` picks. For example,
∃y (At(x, y) ∧ ¬Full(y)) becomes

    def f0(s, v0):
        for _, v1, in s[2].by_0.get((v0,), ()):
            if not (not (v1,) in s[3]): continue
            return True
        return False

A loop over many rows goes through `scans`, and skips those that failed in an earlier state.
The only text of the user's in the code is a constant's name, as a string literal.
`Structure.holds` is the plain definition that this must agree with.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, TypeAlias

from foalp_cli.logic import syntax as fol
from foalp_cli.logic import tuning
from foalp_cli.logic.cube import Cube, proposition
from foalp_cli.logic.join_order import (
    Fanout,
    Known,
    best_source,
    independent,
    narrows,
    variable_to_try,
)
from foalp_cli.logic.scans import Scan
from foalp_cli.logic.structure import Binding
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Formula, Term, Var, conjuncts, disjuncts, negate, relations
from foalp_cli.logic.tables import Layout, Row, Tables, index_name

Test: TypeAlias = Callable[..., bool]
Truths: TypeAlias = Callable[..., tuple[bool, ...]]
Answers: TypeAlias = Callable[..., Iterator[Row]]
"""Each of these takes the tables, and then an object for each input."""

# Python's own compiler refuses code that nests much deeper.
_MOST_LOOPS = 12
_MOST_BRACKETS = 30


class Queries:
    def __init__(self, layout: Layout, fanout: Fanout | None = None) -> None:
        """With `fanout`, they are for one large instance, and more code is worth its compiling."""
        self.layout, self._fanout = layout, fanout
        self._serial, self._function_numbers = count(), count()
        self._code: dict[str, Any] = {}
        self._functions: dict[object, str] = {}
        self._variables: dict[Var, str] = {}

    def test(self, formula: Formula, inputs: Sequence[Var] = ()) -> Test:
        compiled: Test = self._code[self._test(formula, tuple(inputs))]
        return compiled

    def truths(self, formulas: Sequence[Formula], inputs: Sequence[Var] = ()) -> Truths:
        def body() -> list[str]:
            return [f"return {_tuple(self._expression(formula) for formula in formulas)}"]

        compiled: Truths = self._code[self._define(("truths", *formulas), tuple(inputs), body)]
        return compiled

    def answers(self, formula: Formula, inputs: Sequence[Var], outputs: Sequence[Var]) -> Answers:
        """The objects for `outputs` that make the formula true, each once, in a fixed order."""
        compiled: Answers = self._code[self._answers(formula, tuple(inputs), tuple(outputs))]
        return compiled

    def holds(self, tables: Tables, literal: Formula, binding: Binding) -> bool:
        inputs = sorted(literal.free)
        truth = self.test(proposition(literal), inputs)(tables, *[binding[x] for x in inputs])
        return truth != isinstance(literal, fol.Not)

    def literals(self, tables: Tables, formulas: Iterable[Formula], binding: Binding) -> Cube:
        """Each formula or its negation, whichever is true there."""
        return frozenset(f if self.holds(tables, f, binding) else negate(f) for f in formulas)

    def _test(self, formula: Formula, inputs: tuple[Var, ...]) -> str:
        """A function for the formula, whose free variables outside `inputs` are read as ∃."""

        def body() -> list[str]:
            inner = formula.body if isinstance(formula, fol.Exists) else formula
            loops = self._loops(conjuncts(inner), frozenset(inputs), (), ["return True"], False)
            return [*loops, "return False"]

        is_new = (("test", formula), inputs) not in self._functions
        name = self._define(("test", formula), inputs, body)
        if is_new and not inputs:
            self._code[name] = _once_for_each_state(self._code[name])
        return name

    def _answers(self, formula: Formula, inputs: tuple[Var, ...], outputs: tuple[Var, ...]) -> str:
        known, row = frozenset(inputs), _tuple(map(self._variable, outputs))

        def body() -> list[str]:
            once = [f"if {row} not in seen:", f"    seen.add({row})", f"    yield {row}"]
            if len(cases := disjuncts(formula)) > 1:
                calls = [self._call(self._answers(case, inputs, outputs), inputs) for case in cases]
                loops = [[f"for {row} in {call}:", *_indented(once)] for call in calls]
                return ["seen = set()", *(line for loop in loops for line in loop)]
            if isinstance(formula, fol.Exists) and narrows(formula, known):
                parts = conjuncts(formula.body)
                return ["seen = set()", *self._loops(parts, known, outputs, once, None)]
            return self._loops(conjuncts(formula), known, outputs, [f"yield {row}"], None)

        return self._define(("answers", formula, outputs), inputs, body)

    def _loops(
        self,
        conjunction: Sequence[Formula],
        known: Known,
        wanted: Sequence[Var],
        found: list[str],
        failure: bool | None,
    ) -> list[str]:
        """Code that runs `found` for each way to satisfy a conjunction, or returns `failure`."""
        parts, lines, depth = list(conjunction), [], 0
        unknown = frozenset(wanted).union(*(part.free for part in parts)) - known
        guarded: set[Formula] = set()
        while True:
            ready = sorted((part for part in parts if part.free <= known), key=_cheapest_first)
            parts = [part for part in parts if not part.free <= known]
            checks = [self._expression(part) for part in ready]
            if self._fanout and len(groups := independent(parts, known)) > 1:
                # Or else a group that fails would be tried again for each answer of another.
                for whole in (fol.And(tuple(group)) for group in groups):
                    checks += [self._satisfiable(whole, known)] * (whole not in guarded)
                    guarded.add(whole)
                    if (whole.free - known).isdisjoint(wanted):
                        parts = [part for part in parts if part not in whole.parts]
                        unknown -= whole.free
            source = best_source(parts, known, self._fanout)
            if source is None:
                # Before trying every object, see whether any at all could do.
                hopeful = [part for part in parts if isinstance(part, fol.Exists)]
                checks += [self._satisfiable(it, known) for it in hopeful if it not in guarded]
                guarded.update(hopeful)
            if checks:
                give_up = "continue" if depth else f"return {failure}"
                lines += _indented([f"if not ({' and '.join(checks)}): {give_up}"], depth)
            if unknown <= known:
                return [*lines, *_indented(found, depth)]
            if depth == _MOST_LOOPS:
                new = unknown - known
                step, parts = self._delegate(fol.And(tuple(parts)), known, new), []
            elif source is None:
                new = frozenset([variable_to_try(parts if self._fanout else (), unknown - known)])
                (variable,) = new
                rows = self._rows(self.layout.sorts[variable.sort], [variable], known, parts)
                step = [f"for {self._variable(variable)}, in {rows}:"]
            else:
                groups = independent(parts, known) if self._fanout else [parts]
                rest = [it for group in groups if source in group for it in group if it != source]
                parts.remove(source)
                if self._fanout and rest and not isinstance(source, fol.Atom | fol.Equal):
                    # Each of its cases is then joined with the rest, in an order of its own.
                    merged = self._merged(source, rest)
                    parts = [part for part in parts if part not in rest]
                    new = (merged.free - known).intersection(wanted)
                    step, unknown = self._delegate(merged, known, new), unknown - merged.free
                else:
                    new, step = source.free - known, self._draw(source, known, rest)
            lines += _indented(step, depth)
            known, depth = known | new, depth + step[0].startswith("for")

    def _merged(self, source: Formula, rest: Sequence[Formula]) -> Formula:
        """The conjunction, with the rest moved inside an ∃, or into each case of a disjunction."""
        if isinstance(source, fol.Exists):
            new = {x: Var(f"{x.name}'{next(self._serial)}", x.sort) for x in source.variables}
            body = substitute(source.body, new)
            return fol.Exists(tuple(new.values()), fol.And((*conjuncts(body), *rest)))
        cases = (fol.And((*conjuncts(case), *rest)) for case in disjuncts(source))
        return fol.Not(fol.And(tuple(map(fol.Not, cases))))

    def _draw(self, source: Formula, known: Known, rest: Sequence[Formula]) -> list[str]:
        """Code that binds a conjunct's other variables so as to make it true."""
        new = source.free - known
        if isinstance(source, fol.Equal):
            target, value = sorted((source.left, source.right), key=lambda side: side.free <= known)
            return [f"{self._term(target)} = {self._term(value)}"]
        if not isinstance(source, fol.Atom):
            return self._delegate(source, known, new)
        targets = ["_"] * len(source.args)
        checks = []
        for at, arg in enumerate(source.args):
            if arg in new and arg not in source.args[:at]:
                targets[at] = self._term(arg)
            elif not arg.free <= known:
                targets[at] = f"u{at}"
                checks.append(f"    if u{at} != {self._term(arg)}: continue")
        rows = self._rows(self.layout.relations[source.relation], source.args, known, rest)
        return [f"for {', '.join(targets)}, in {rows}:", *checks]

    def _rows(self, table: int, args: Sequence[Term], known: Known, rest: Sequence[Formula]) -> str:
        """Those of the table that fit the known arguments, less some for which `rest` fails."""
        given = [at for at, arg in enumerate(args) if arg.free <= known]
        key = _tuple(self._term(args[at]) for at in given)
        rows = f"s[{table}].{index_name(given)}.get({key}, ())"
        new = tuple(dict.fromkeys(x for x in args if isinstance(x, Var) and x not in known))
        # A part such as x ≠ t rules out few rows, and would need a scan for each t.
        parts = tuple(
            it
            for it in rest
            if relations(it) or not (isinstance(it, fol.Not) or it.free <= known.union(new))
        )
        if not parts:
            return rows
        tested, name = fol.And(parts), f"scan{len(self._code)}"
        inputs = sorted(tested.free & known)

        def first_call(*arguments: Any) -> Iterable[Row]:
            columns, test = {x: args.index(x) for x in new}, self.test(tested, (*inputs, *new))
            self._code[name] = scan = Scan(self.layout, table, given, columns, tested, test)
            return scan(*arguments)

        self._code[name] = first_call  # most loops never meet a long table
        resumed = f"{name}(s, rows, {key}, {_tuple(map(self._variable, inputs))})"
        return f"(rows if len(rows := {rows}) < {tuning.LEAST_RESUMED} else {resumed})"

    def _delegate(self, formula: Formula, known: Known, new: Known) -> list[str]:
        inputs, outputs = tuple(sorted(formula.free & known)), tuple(sorted(new))
        call = self._call(self._answers(formula, inputs, outputs), inputs)
        return [f"for {_tuple(map(self._variable, outputs))} in {call}:"]

    def _satisfiable(self, formula: Formula, known: Known) -> str:
        inputs = tuple(sorted(formula.free & known))
        return self._call(self._test(formula, inputs), inputs)

    def _expression(self, formula: Formula, depth: int = 0) -> str:
        if isinstance(formula, fol.Exists) or depth > _MOST_BRACKETS:
            return self._satisfiable(formula, formula.free)
        match formula:
            case fol.Atom():
                row = _tuple(map(self._term, formula.args))
                return f"{row} in s[{self.layout.relations[formula.relation]}]"
            case fol.Equal():
                return f"{self._term(formula.left)} == {self._term(formula.right)}"
            case fol.Not():
                return f"not {self._expression(formula.body, depth)}"
            case fol.And():
                ordered = sorted(formula.parts, key=_cheapest_first)
                tests = [self._expression(part, depth + 1) for part in ordered]
                return f"({' and '.join(tests) or True})"
            case fol.Iff():
                sides = (self._expression(it, depth + 2) for it in (formula.left, formula.right))
                return "(({}) == ({}))".format(*sides)
        raise ValueError(f"not in normal form: {formula}")

    def _term(self, term: Term) -> str:
        if isinstance(term, fol.Const):
            return repr(term.name)
        if isinstance(term, fol.Apply):
            table = f"s[{self.layout.functions[term.function]}].{index_name(range(len(term.args)))}"
            return f"{table}[{_tuple(map(self._term, term.args))}][0][-1]"
        return self._variable(term)

    def _variable(self, variable: Var) -> str:
        return self._variables.setdefault(variable, f"v{len(self._variables)}")

    def _call(self, function: str, inputs: Iterable[Var]) -> str:
        return f"{function}({', '.join(['s', *map(self._variable, inputs)])})"

    def _define(self, what: object, inputs: tuple[Var, ...], body: Callable[[], list[str]]) -> str:
        if (what, inputs) not in self._functions:
            name = f"f{next(self._function_numbers)}"
            exec("\n".join([f"def {self._call(name, inputs)}:", *_indented(body())]), self._code)
            self._functions[what, inputs] = name  # last, since a time limit may interrupt
        return self._functions[what, inputs]


def _once_for_each_state(test: Test) -> Test:
    """A closed formula inside a loop would otherwise be worked out again on every turn."""
    last: tuple[Tables | None, bool] = None, False

    def remembering(tables: Tables) -> bool:
        nonlocal last
        state, truth = last
        if state is not tables:
            truth = test(tables)
            last = tables, truth
        return truth

    return remembering


def _cheapest_first(formula: Formula) -> tuple[int, str]:
    return len(formula.key), formula.key


def _tuple(members: Iterable[str]) -> str:
    return f"({''.join(f'{member}, ' for member in members)})"


def _indented(lines: Iterable[str], depth: int = 1) -> list[str]:
    return ["    " * depth + line for line in lines]
