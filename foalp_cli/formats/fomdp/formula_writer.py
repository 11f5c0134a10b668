"""Formulas as text in the `.fomdp` language."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import proposition
from foalp_cli.logic.substitution import new_variable, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Term, Var, joined, map_children, negate
from foalp_cli.logic.thresholds import Comparison, implications, threshold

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
    """One whose sort is "" is left for a reader to infer."""
    return [f"{x.name}: {x.sort}" if x.sort else x.name for x in variables]


def readable(formula: Formula, free: Mapping[Var, Var], reserved: Collection[str]) -> Formula:
    """A normal form as a person would write it: with ∀, ∨ and ⊃, and names such as b for a Box."""
    taken = frozenset([*reserved, *(variable.name for variable in free.values())])
    return _restore(substitute(formula, free), taken)


def _restore(formula: Formula, taken: frozenset[str]) -> Formula:
    match formula:
        case fol.And(parts=parts) if (joint := _with_equations(parts)) != parts:
            return _restore(joined(fol.And, joint), taken)
        case fol.Not(body=fol.And(parts=parts)) if (joint := _with_equations(parts)) != parts:
            return _restore(fol.Not(joined(fol.And, joint)), taken)
        case _ if _comparison(formula):
            return formula
        case fol.Not(body=fol.And(parts=parts)) if parts:
            premises = [_restore(part, taken) for part in parts if not isinstance(part, fol.Not)]
            outcomes = [_restore(part.body, taken) for part in parts if isinstance(part, fol.Not)]
            if not premises:
                return fol.Or(tuple(outcomes))
            if not outcomes:
                return fol.Not(fol.And(tuple(premises)))
            return fol.Implies(joined(fol.And, premises), joined(fol.Or, outcomes))
        case fol.Not(body=fol.Exists(body=fol.Not()) as inner):
            return _quantified(fol.Forall, inner.variables[0], negate(inner.body), taken)
        case fol.Not(body=fol.Exists(body=fol.And(parts=parts)) as inner) if any(
            isinstance(part, fol.Not) for part in parts
        ):
            return _quantified(fol.Forall, inner.variables[0], fol.Not(inner.body), taken)
        case fol.Equal(left=fol.Const(), right=Var() | fol.Apply()):
            return fol.Equal(formula.right, formula.left)
        case fol.Exists():
            return _quantified(fol.Exists, formula.variables[0], formula.body, taken)
    return map_children(formula, lambda part: _restore(part, taken))


def _with_equations(parts: tuple[Formula, ...]) -> tuple[Formula, ...]:
    """With each n ≥ k and n < k+1 as one part, unless they are all."""
    pairs = (fol.And((low, fol.Not(high))) for high, low in implications(map(proposition, parts)))
    for pair in (it for it in pairs if _comparison(it) and set(it.parts) <= set(parts)):
        rest = tuple(part for part in parts if part not in pair.parts)
        parts = (*rest, pair) if rest else pair.parts
    return parts


def _comparison(formula: Formula) -> str | None:
    """Its text, if it compares a whole number."""
    body, is_negated = proposition(formula), isinstance(formula, fol.Not)
    match body:
        case fol.Defined(definition=Comparison() as it, args=args) if not is_negated:
            left, right = _applied(it.left, args[: it.arity]), _applied(it.right, args[it.arity :])
            return f"{left} {it.operator} {right}"
        case fol.And(parts=(reaches, fol.Not(body=exceeds))) if its := threshold(reaches):
            if threshold(exceeds) == (its[0], its[1] + 1):
                return f"{write_formula(its[0])} {'!=' if is_negated else '='} {its[1]}"
        case fol.Atom() if its := threshold(body):
            return f"{write_formula(its[0])} {'<' if is_negated else '>='} {its[1]}"
    return None


def _quantified(
    kind: type[fol.Exists] | type[fol.Forall], old: Var, body: Formula, taken: frozenset[str]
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
    if text := _comparison(formula):
        return text, _UNARY
    match formula:
        case fol.Not(body=body) if _comparison(body):
            return f"!({write_formula(body)})", _UNARY
        case fol.Atom():
            return _applied(formula.relation, formula.args), _UNARY
        case fol.Defined():
            return _applied(formula.definition.name, formula.args), _UNARY
        case fol.Do():
            return f"do({_applied(formula.choice, formula.args)})", _UNARY
        case fol.Equal():
            return f"{_term(formula.left)} = {_term(formula.right)}", _UNARY
        case fol.Not(body=fol.Equal() as equation):
            return f"{_term(equation.left)} != {_term(equation.right)}", _UNARY
        case fol.Not():
            return f"!{_write(formula.body, _UNARY)}", _UNARY
        case fol.And():
            return " & ".join(_write(part, _UNARY) for part in formula.parts), _AND
        case fol.Or():
            return " | ".join(_write(part, _AND) for part in formula.parts) or "false", _OR
        case fol.Implies():
            return f"{_write(formula.left, _OR)} -> {_write(formula.right, _IMPLIES)}", _IMPLIES
        case fol.Iff():
            return f"{_write(formula.left, _IMPLIES)} <-> {_write(formula.right, _IFF)}", _IFF
        case fol.Exists() | fol.Forall():
            binders = ", ".join(write_binders(formula.variables))
            return f"{formula.symbol} {binders} . {write_formula(formula.body)}", _QUANTIFIER


def _applied(name: str, args: Sequence[Term]) -> str:
    return write_application(name, map(_term, args))


def _term(term: Term) -> str:
    return _applied(term.function, term.args) if isinstance(term, fol.Apply) else term.name
