"""Refutation problems in TPTP's typed first-order form, `tff`.

A problem has no conjecture: it asks whether its formulas are unsatisfiable together. Free
variables become new constants. Every name gets a prefix for its kind and is spelt in ASCII, so
that no name of the user's means anything to a prover, and no two become one.

A quantified subformula φ(x) that the claims repeat is written once, and a new relation D(x) stands
for it (Plaisted and Greenbaum, 1986):

    ∀x D(x) ⊃ φ(x)   if it occurs under an even number of negations
    ∀x φ(x) ⊃ D(x)   if under an odd number

Any model of the claims is one of the problem, with D read as φ, so a refutation still refutes them.
Regressed formulas are full of repeats, and a prover would give each copy its own Skolem functions.

Each threshold that a problem mentions is a relation, with an axiom that it implies the next lower.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import parameter_position, parameters
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import Formula, Sort, Term, Var, children
from foalp_cli.logic.thresholds import implications, threshold


class Theory(NamedTuple):
    """What all the problems of a domain start with."""

    text: str
    thresholds: frozenset[fol.Atom]
    """Those that it declares."""


def write_theory(signature: Signature, axioms: Mapping[str, Formula]) -> Theory:
    """The axioms are in normal form."""
    thresholds = _thresholds(axioms.values())
    lines = [*_declarations(signature), *_threshold_declarations(thresholds)]
    for sort in signature.sorts:
        pairs = combinations([_term(constant, {}) for constant in signature.constants_of(sort)], 2)
        if distinct := " & ".join(f"{one} != {other}" for one, other in pairs):
            lines.append(f"tff({_name('distinct', sort)}, axiom, ({distinct})).")
    for name, formula in axioms.items():
        lines.append(f"tff({_name('axiom', name)}, axiom, {_Writer().formula(formula, {})}).")
    return Theory("".join(f"{line}\n" for line in lines), thresholds)


def write_problem(theory: Theory, claims: Sequence[Formula]) -> str:
    """The theory, and some formulas in normal form under the names that `claim_name` gives."""
    free = sorted({variable for claim in claims for variable in claim.free})
    lines = [_declaration(_term(x, {}), (), _sort(x.sort)) for x in free]
    thresholds = _thresholds(claims)
    lines += _threshold_declarations(thresholds - theory.thresholds)
    for number, (higher, lower) in enumerate(implications(thresholds | theory.thresholds)):
        gap: Formula = fol.And((higher, fol.Not(lower)))
        for variable in sorted(higher.free):
            gap = fol.Exists((variable,), gap)
        lines.append(f"tff(order_{number}, axiom, ~ {_Writer().formula(gap, {})}).")
    writer = _Writer(claims)
    hypotheses = [
        f"tff({claim_name(index)}, hypothesis, {writer.formula(claim, {})})."
        for index, claim in enumerate(claims)
    ]
    return theory.text + "".join(f"{it}\n" for it in [*lines, *writer.definitions, *hypotheses])


def claim_name(index: int) -> str:
    return f"claim_{index}"


def _declarations(signature: Signature) -> Iterator[str]:
    for sort in signature.sorts:
        yield _declaration(_sort(sort), (), "$tType")
    for constant in signature.constants:
        yield _declaration(_term(constant, {}), (), _sort(constant.sort))
    for function in signature.functions:
        yield _declaration(_name("f", function.name), function.sorts, _sort(function.result))
    for relation in signature.predicates:
        yield _declaration(_name("r", relation.name), relation.sorts, "$o")


def _thresholds(formulas: Iterable[Formula]) -> frozenset[fol.Atom]:
    """Each that the formulas mention, with variables for its objects."""
    parts = (part for it in formulas if fol.LEVEL in it.key for part in fol.subformulas(it))
    return frozenset(
        fol.Atom(atom.relation, (*parameters([it.sort for it in atom.args[:-1]]), atom.args[-1]))
        for atom in parts
        if isinstance(atom, fol.Atom) and threshold(atom)
    )


def _threshold_declarations(thresholds: Iterable[fol.Atom]) -> Iterator[str]:
    for symbol, args in map(_predicate, sorted(thresholds)):
        yield _declaration(symbol, [term.sort for term in args], "$o")


def _predicate(atom: fol.Atom) -> tuple[str, Sequence[Term]]:
    if its := threshold(atom):
        return _name(f"ge{its[1]}".replace("-", "minus"), atom.relation), its[0].args
    return _name("r", atom.relation), atom.args


def _declaration(symbol: str, arguments: Sequence[Sort], result: str) -> str:
    product = " * ".join(map(_sort, arguments))
    arrow = f"({product}) > " if len(arguments) > 1 else f"{product} > " if arguments else ""
    return f"tff(type_{symbol}, type, {symbol}: {arrow}{result})."


class _Pattern(NamedTuple):
    """What a formula has in common with its copies over other bound variables."""

    text: str
    sorts: tuple[Sort, ...]


class _Writer:
    """Writes formulas in normal form, and defines the subformulas that `claims` repeat."""

    def __init__(self, claims: Sequence[Formula] = ()) -> None:
        self.definitions: list[str] = []
        self._symbols: dict[_Pattern, str] = {}
        self._defined: set[tuple[str, int]] = set()
        self._patterns: dict[Formula, _Pattern] = {}
        self._counts = Counter[_Pattern]()
        self._parameters = frozenset[Var]().union(*(claim.free for claim in claims))
        for claim in claims:
            self._count(claim)

    def formula(self, formula: Formula, bound: Mapping[Var, str], polarity: int = 1) -> str:
        """`polarity` is −1 under an odd number of negations, and 0 on a side of ≡."""
        pattern = self._patterns.get(formula)
        if pattern is None or self._counts[pattern] == 1:
            return self._spelt_out(formula, bound, polarity)
        if pattern not in self._symbols:
            self._symbols[pattern] = f"d_{len(self._symbols)}"
            self.definitions.append(_declaration(self._symbols[pattern], pattern.sorts, "$o"))
        for sign in [polarity] if polarity else [1, -1]:
            self._define(self._symbols[pattern], formula, sign)
        return _applied(self._symbols[pattern], list(self._arguments(formula)), bound)

    def _count(self, formula: Formula) -> None:
        if isinstance(formula, fol.Exists):
            if formula not in self._patterns:
                arguments = self._arguments(formula)
                sorts = tuple(variable.sort for variable in arguments)
                self._patterns[formula] = _Pattern(_Writer().formula(formula, arguments), sorts)
            self._counts[self._patterns[formula]] += 1
            if self._counts[self._patterns[formula]] > 1:
                return  # what lies inside a repeat is written once
        for part in children(formula):
            self._count(part)

    def _arguments(self, formula: Formula) -> dict[Var, str]:
        """The variables that are bound around a subformula, as its definition calls them."""
        return {x: f"X{at}" for at, x in enumerate(sorted(formula.free - self._parameters))}

    def _define(self, symbol: str, formula: Formula, polarity: int) -> None:
        if (symbol, polarity) in self._defined:
            return
        self._defined.add((symbol, polarity))
        arguments = self._arguments(formula)
        head = _applied(symbol, list(arguments), arguments)
        body = self._spelt_out(formula, arguments, polarity)
        text = f"({head} => {body})" if polarity > 0 else f"({body} => {head})"
        if binders := ", ".join(f"{name}: {_sort(x.sort)}" for x, name in arguments.items()):
            text = f"(! [{binders}] : {text})"
        self.definitions.append(f"tff(definition_{len(self.definitions)}, axiom, {text}).")

    def _spelt_out(self, formula: Formula, bound: Mapping[Var, str], polarity: int) -> str:
        match formula:
            case fol.Atom():
                return _applied(*_predicate(formula), bound)
            case fol.Equal():
                return f"({_term(formula.left, bound)} = {_term(formula.right, bound)})"
            case fol.Not():
                return f"~ {self.formula(formula.body, bound, -polarity)}"
            case fol.And(parts=()):
                return "$true"
            case fol.And():
                parts = [self.formula(part, bound, polarity) for part in formula.parts]
                return f"({' & '.join(parts)})"
            case fol.Iff():
                left, right = (self.formula(side, bound, 0) for side in children(formula))
                return f"({left} <=> {right})"
            case fol.Exists(variables=(variable,)) if variable not in bound:
                name = f"X{len(bound)}"
                body = self.formula(formula.body, {**bound, variable: name}, polarity)
                return f"(? [{name}: {_sort(variable.sort)}] : {body})"
        raise ValueError(f"not in normal form: {formula}")


def _term(term: Term, bound: Mapping[Var, str]) -> str:
    match term:
        case fol.Const():
            return _name("c", term.name)
        case fol.Apply():
            return _applied(_name("f", term.function), term.args, bound)
    return bound.get(term) or _name(f"p{parameter_position(term)}", term.sort)


def _applied(symbol: str, args: Sequence[Term], bound: Mapping[Var, str]) -> str:
    return f"{symbol}({', '.join(_term(arg, bound) for arg in args)})" if args else symbol


def _sort(sort: Sort) -> str:
    return _name("s", sort)


def _name(kind: str, name: str) -> str:
    """`_` doubles, and any other letter outside ASCII becomes its code between two `_`."""
    letters = (
        letter if letter.isascii() and letter.isalnum() else f"_{ord(letter):x}_" for letter in name
    )
    return f"{kind}_{''.join('__' if letter == '_5f_' else letter for letter in letters)}"
