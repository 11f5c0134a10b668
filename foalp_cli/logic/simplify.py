"""Simplification to a normal form with the same meaning in every structure.

The normal form has only atoms, =, ¬, ∧, ≡ and ∃ of one variable, so each rule is stated once
and negation is free: φ ∨ ψ is ¬(¬φ ∧ ¬ψ), and ∀x φ is ¬∃x ¬φ. The rules are

    t = t is true, and c = d is false for different constants
    φ ∧ φ is φ,   φ ∧ ¬φ is false,   φ ∧ ¬(φ ∧ ψ) is φ ∧ ¬ψ,   φ ∧ ¬(¬φ ∧ ψ) is φ
    n ≥ 5 ∧ n ≥ 3 is n ≥ 5, and n ≥ 5 ∧ ¬(n ≥ 3) is false
    ∃x (x = t ∧ φ) is φ[t/x]
    ∃x (φ ∧ ψ) is φ ∧ ∃x ψ where x is not free in φ   (sorts are not empty)
    ∃x (φ ∨ ψ) is ∃x φ ∨ ∃x ψ

Conjuncts are sorted, and a bound variable is named after the depth of the quantifiers below it,
so formulas that differ only in bound names become one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.substitution import expand, substitute, substitute_terms
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Term, Var, children, conjuncts, negate
from foalp_cli.logic.thresholds import implications


def simplify(formula: Formula) -> Formula:
    """The normal form. Names that start with # or % are reserved for bound variables."""
    return _Simplifier().normalise(formula, {})


def conjoin(formulas: Iterable[Formula]) -> Formula:
    """The conjunction of formulas that are in normal form."""
    parts = {part for formula in formulas for part in conjuncts(formula)}
    if any(part == FALSE or (isinstance(part, fol.Not) and part.body in parts) for part in parts):
        return FALSE
    if any(fol.LEVEL in part.key for part in parts):
        pairs = list(implications(map(_unsigned, parts)))
        if any(higher in parts and lower not in parts for higher, lower in pairs):
            return FALSE
        implied = [lower for higher, lower in pairs if higher in parts]
        implied += (negate(higher) for higher, lower in pairs if lower not in parts)
        parts.difference_update(implied)
    ordered = sorted(parts)
    for part in ordered:
        if isinstance(part, fol.Not) and isinstance(part.body, fol.And):
            inner = part.body.parts
            if any(negate(member) in parts for member in inner):
                return conjoin(parts - {part})
            if not parts.isdisjoint(inner):
                rest = conjoin(member for member in inner if member not in parts)
                return conjoin([*(parts - {part}), negate(rest)])
    return ordered[0] if len(ordered) == 1 else fol.And(tuple(ordered))


def disjoin(formulas: Iterable[Formula]) -> Formula:
    return negate(conjoin(map(negate, formulas)))


def exists(variables: Sequence[Var], body: Formula) -> Formula:
    return simplify(fol.Exists(tuple(variables), body))


def clauses(formula: Formula) -> Iterator[Formula]:
    """Smaller formulas, whose universal closures together say what a closed one does."""
    match formula:
        case fol.Forall():
            yield from clauses(formula.body)
        case fol.And():
            yield from (clause for part in formula.parts for clause in clauses(part))
        case fol.Iff():
            yield fol.Implies(formula.left, formula.right)
            yield fol.Implies(formula.right, formula.left)
        case fol.Implies(right=fol.And(parts=parts)):
            yield from (fol.Implies(formula.left, part) for part in parts)
        case _:
            yield formula


def _unsigned(formula: Formula) -> Formula:
    return formula.body if isinstance(formula, fol.Not) else formula


def _equate(left: Term, right: Term) -> Formula:
    if left == right:
        return TRUE
    if isinstance(left, fol.Const) and isinstance(right, fol.Const):
        return FALSE
    return fol.Equal(min(left, right), max(left, right))


def _equivalence(left: Formula, right: Formula) -> Formula:
    if isinstance(left, fol.Not):
        return negate(_equivalence(left.body, right))
    if isinstance(right, fol.Not):
        return negate(_equivalence(left, right.body))
    if left == right:
        return TRUE
    if TRUE in (left, right):
        return right if left == TRUE else left
    return fol.Iff(min(left, right), max(left, right))


class _Simplifier:
    """One simplification. Every binder is opened with a new variable, so none can capture."""

    def __init__(self) -> None:
        self._serial = count()

    def normalise(self, formula: Formula, terms: Mapping[Var, Term]) -> Formula:
        """The normal form of formula[terms]."""
        match formula:
            case fol.Equal():
                return _equate(*substitute_terms((formula.left, formula.right), terms))
            case fol.Defined():
                return self.normalise(expand(formula), terms)
            case fol.Not():
                return negate(self.normalise(formula.body, terms))
            case fol.And():
                return conjoin([self.normalise(part, terms) for part in formula.parts])
            case fol.Or():
                return disjoin([self.normalise(part, terms) for part in formula.parts])
            case fol.Implies():
                return self.normalise(fol.Or((fol.Not(formula.left), formula.right)), terms)
            case fol.Iff():
                return _equivalence(*(self.normalise(side, terms) for side in children(formula)))
            case fol.Forall():
                return negate(
                    self.normalise(fol.Exists(formula.variables, fol.Not(formula.body)), terms)
                )
            case fol.Exists():
                opened = {variable: self._new(variable) for variable in formula.variables}
                body = self.normalise(formula.body, {**terms, **opened})
                return self._quantify(list(opened.values()), body)
        return substitute(formula, terms)

    def _new(self, variable: Var) -> Var:
        return Var(f"%{next(self._serial):06}", variable.sort)

    def _quantify(self, variables: list[Var], body: Formula) -> Formula:
        """∃variables body, taking the whole block of ∃ and ∧ at once."""
        variables, parts = self._open_block(variables, body)
        for part in parts:
            if solved := _solved_variable(part, variables):
                rest = [variable for variable in variables if variable not in solved]
                return self._quantify(rest, self.normalise(fol.And(tuple(parts)), solved))
        while variables:
            innermost = min(variables, key=lambda variable: _reach(variable, parts))
            variables.remove(innermost)
            inside = [part for part in parts if innermost in part.free]
            outside = [part for part in parts if innermost not in part.free]
            parts = [*outside, *conjuncts(self._bind(innermost, conjoin(inside)))]
        return conjoin(parts)

    def _open_block(self, variables: list[Var], body: Formula) -> tuple[list[Var], list[Formula]]:
        """Pull out the inner ∃ that mention our variables: they may hide an equation."""
        variables, parts = list(variables), []
        pending = list(conjuncts(body))
        while pending:
            part = pending.pop()
            if isinstance(part, fol.Exists) and not part.free.isdisjoint(variables):
                variables.append(self._new(part.variables[0]))
                pending.extend(conjuncts(_rename(part.body, part.variables[0], variables[-1])))
            else:
                parts.append(part)
        return variables, parts

    def _bind(self, variable: Var, body: Formula) -> Formula:
        if variable not in body.free:
            return body
        if isinstance(body, fol.Not) and isinstance(body.body, fol.And):
            return disjoin([self._quantify([variable], negate(part)) for part in body.body.parts])
        bound = Var(f"#{_highest_binder(body) + 1}", variable.sort)
        return fol.Exists((bound,), _rename(body, variable, bound))


def _solved_variable(part: Formula, variables: Sequence[Var]) -> dict[Var, Term]:
    """{x: t} if the part says x = t of one of the variables."""
    if isinstance(part, fol.Equal):
        for variable, term in ((part.right, part.left), (part.left, part.right)):
            if isinstance(variable, Var) and variable in variables and variable not in term.free:
                return {variable: term}
    return {}


def _reach(variable: Var, parts: Sequence[Formula]) -> tuple[int, str, list[str]]:
    """Orders variables by how few conjuncts hold them, then by their role, never by their name."""
    roles = []
    for part in parts:
        if variable in part.free:
            role = part.key.replace(variable.key, "*")
            for other in part.free:
                role = role.replace(other.key, other.sort)
            roles.append(role)
    return len(roles), variable.sort, sorted(roles)


def _highest_binder(formula: Formula) -> int:
    if isinstance(formula, fol.Exists):
        return int(formula.variables[0].name[1:])
    return max(map(_highest_binder, children(formula)), default=0)


def _rename(formula: Formula, old: Var, new: Var) -> Formula:
    """formula[new/old], kept in normal order. `new` must not occur in the formula."""
    if old not in formula.free:
        return formula
    match formula:
        case fol.Equal():
            return _equate(*substitute_terms((formula.left, formula.right), {old: new}))
        case fol.Not():
            return fol.Not(_rename(formula.body, old, new))
        case fol.And():
            return fol.And(tuple(sorted(_rename(part, old, new) for part in formula.parts)))
        case fol.Iff():
            return fol.Iff(*sorted(_rename(side, old, new) for side in children(formula)))
        case fol.Exists():
            return fol.Exists(formula.variables, _rename(formula.body, old, new))
    return substitute(formula, {old: new})
