"""Refutation problems in TPTP's typed first-order form, `tff`.

A problem has no conjecture: it asks whether its formulas are unsatisfiable together. Free
variables become new constants. Every name gets a prefix for its kind and is spelt in ASCII, so
that no name of the user's means anything to a prover, and no two become one.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from foalp_cli.logic.cube import parameter_position
from foalp_cli.logic.signature import Signature
from foalp_cli.logic.syntax import (
    And,
    Apply,
    Atom,
    Const,
    Equal,
    Exists,
    Formula,
    Iff,
    Not,
    Sort,
    Term,
    Var,
)


def write_theory(signature: Signature, axioms: Mapping[str, Formula]) -> str:
    """What all the problems of a domain start with. The axioms are in normal form."""
    lines = list(_declarations(signature))
    for sort in signature.sorts:
        pairs = combinations([_term(constant, {}) for constant in signature.constants_of(sort)], 2)
        if distinct := " & ".join(f"{one} != {other}" for one, other in pairs):
            lines.append(f"tff({_name('distinct', sort)}, axiom, ({distinct})).")
    for name, formula in axioms.items():
        lines.append(f"tff({_name('axiom', name)}, axiom, {_formula(formula, {})}).")
    return "".join(f"{line}\n" for line in lines)


def write_problem(theory: str, claims: Sequence[Formula]) -> str:
    """The theory, and some formulas in normal form under the names that `claim_name` gives."""
    parameters = sorted({variable for claim in claims for variable in claim.free})
    lines = [
        _declaration(_term(parameter, {}), (), _sort(parameter.sort)) for parameter in parameters
    ]
    for index, claim in enumerate(claims):
        lines.append(f"tff({claim_name(index)}, hypothesis, {_formula(claim, {})}).")
    return theory + "".join(f"{line}\n" for line in lines)


def claim_name(index: int) -> str:
    return f"claim_{index}"


def _declarations(signature: Signature) -> Iterator[str]:
    for sort in signature.sorts:
        yield _declaration(_sort(sort), (), "$tType")
    for constant in signature.constants:
        yield _declaration(_term(constant, {}), (), _sort(constant.sort))
    for function in signature.functions:
        yield _declaration(_name("f", function.name), function.sorts, _sort(function.result))
    for relation in signature.relations:
        yield _declaration(_name("r", relation.name), relation.sorts, "$o")


def _declaration(symbol: str, arguments: Sequence[Sort], result: str) -> str:
    product = " * ".join(map(_sort, arguments))
    arrow = f"({product}) > " if len(arguments) > 1 else f"{product} > " if arguments else ""
    return f"tff(type_{symbol}, type, {symbol}: {arrow}{result})."


def _formula(formula: Formula, bound: Mapping[Var, str]) -> str:
    match formula:
        case Atom():
            return _applied(_name("r", formula.relation), formula.args, bound)
        case Equal():
            return f"({_term(formula.left, bound)} = {_term(formula.right, bound)})"
        case Not():
            return f"~ {_formula(formula.body, bound)}"
        case And(parts=()):
            return "$true"
        case And():
            return f"({' & '.join([_formula(part, bound) for part in formula.parts])})"
        case Iff():
            return f"({_formula(formula.left, bound)} <=> {_formula(formula.right, bound)})"
        case Exists(variables=(variable,)) if variable not in bound:
            name = f"X{len(bound)}"
            body = _formula(formula.body, {**bound, variable: name})
            return f"(? [{name}: {_sort(variable.sort)}] : {body})"
    raise ValueError(f"not in normal form: {formula}")


def _term(term: Term, bound: Mapping[Var, str]) -> str:
    match term:
        case Const():
            return _name("c", term.name)
        case Apply():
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
