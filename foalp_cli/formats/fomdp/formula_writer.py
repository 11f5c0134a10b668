"""Formulas as text in the `.fomdp` language."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from foalp_cli.logic.substitution import new_variable, substitute
from foalp_cli.logic.syntax import (
    FALSE,
    TRUE,
    And,
    Apply,
    Atom,
    Const,
    Defined,
    Do,
    Equal,
    Exists,
    Forall,
    Formula,
    Iff,
    Implies,
    Not,
    Or,
    Term,
    Var,
    joined,
    map_children,
    negate,
)

# How tightly a position binds: a looser formula that stands in it needs parentheses.
_QUANTIFIER, _IFF, _IMPLIES, _OR, _AND, _UNARY = range(6)


def write_formula(formula: Formula) -> str:
    """Text that reads back to this very formula."""
    return _write(formula, _QUANTIFIER)


def write_conjunct(formula: Formula) -> str:
    """Text that can stand beside `&`."""
    return _write(formula, _AND)


def write_application(name: str, arguments: Iterable[str]) -> str:
    listed = ", ".join(arguments)
    return f"{name}({listed})" if listed else name


def write_binders(variables: Sequence[Var]) -> list[str]:
    return [f"{variable.name}: {variable.sort}" for variable in variables]


def readable(formula: Formula, free: Mapping[Var, Var], reserved: Collection[str]) -> Formula:
    """A normal form as a person would write it: with ∀, ∨ and ⊃, and names such as b for a Box."""
    taken = frozenset([*reserved, *(variable.name for variable in free.values())])
    return _restore(substitute(formula, free), taken)


def _restore(formula: Formula, taken: frozenset[str]) -> Formula:
    match formula:
        case Not(body=And(parts=parts)) if parts:
            premises = [_restore(part, taken) for part in parts if not isinstance(part, Not)]
            outcomes = [_restore(part.body, taken) for part in parts if isinstance(part, Not)]
            if not premises:
                return Or(tuple(outcomes))
            if not outcomes:
                return Not(And(tuple(premises)))
            return Implies(joined(And, premises), joined(Or, outcomes))
        case Not(body=Exists(body=Not()) as inner):
            return _quantified(Forall, inner.variables[0], negate(inner.body), taken)
        case Not(body=Exists(body=And(parts=parts)) as inner) if any(
            isinstance(part, Not) for part in parts
        ):
            return _quantified(Forall, inner.variables[0], Not(inner.body), taken)
        case Equal(left=Const(), right=Var() | Apply()):
            return Equal(formula.right, formula.left)
        case Exists():
            return _quantified(Exists, formula.variables[0], formula.body, taken)
    return map_children(formula, lambda part: _restore(part, taken))


def _quantified(
    kind: type[Exists] | type[Forall], old: Var, body: Formula, taken: frozenset[str]
) -> Formula:
    new = new_variable(old.sort, taken)
    inner = _restore(substitute(body, {old: new}), taken | {new.name})
    if isinstance(inner, kind):
        return kind((new, *inner.variables), inner.body)
    return kind((new,), inner)


def _write(formula: Formula, position: int) -> str:
    text, tightness = _spell(formula)
    return f"({text})" if tightness < position else text


def _spell(formula: Formula) -> tuple[str, int]:
    if formula in (TRUE, FALSE):
        return "true" if formula == TRUE else "false", _UNARY
    match formula:
        case Atom():
            return _applied(formula.relation, formula.args), _UNARY
        case Defined():
            return _applied(formula.definition.name, formula.args), _UNARY
        case Do():
            return f"do({_applied(formula.choice, formula.args)})", _UNARY
        case Equal():
            return f"{_term(formula.left)} = {_term(formula.right)}", _UNARY
        case Not(body=Equal() as equation):
            return f"{_term(equation.left)} != {_term(equation.right)}", _UNARY
        case Not():
            return f"!{_write(formula.body, _UNARY)}", _UNARY
        case And():
            return " & ".join(_write(part, _UNARY) for part in formula.parts), _AND
        case Or():
            return " | ".join(_write(part, _AND) for part in formula.parts) or "false", _OR
        case Implies():
            return f"{_write(formula.left, _OR)} -> {_write(formula.right, _IMPLIES)}", _IMPLIES
        case Iff():
            return f"{_write(formula.left, _IMPLIES)} <-> {_write(formula.right, _IFF)}", _IFF
        case Exists() | Forall():
            binders = ", ".join(write_binders(formula.variables))
            return f"{formula.symbol} {binders} . {write_formula(formula.body)}", _QUANTIFIER


def _applied(name: str, args: Sequence[Term]) -> str:
    return write_application(name, map(_term, args))


def _term(term: Term) -> str:
    return _applied(term.function, term.args) if isinstance(term, Apply) else term.name
