"""A domain as `.fomdp` text that reads back to the same domain."""

import textwrap
from collections.abc import Iterator
from fractions import Fraction

from foalp_cli.formats.fomdp.formula_writer import write_application, write_binders, write_formula
from foalp_cli.formats.fomdp.numbers import write_range
from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.pddl_comments import terms_as_words, write_comments
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import TRUE, And, Formula, joined
from foalp_cli.model.case import Case, constant, indicator
from foalp_cli.model.costs import UNIT_COST
from foalp_cli.model.domain import CONSTANT, Action, Axiom, Choice, Domain, Goal, NamedCase
from foalp_cli.model.effects import AnyEffect, Effect
from foalp_cli.model.multiples import WrittenRow, written_rows
from foalp_cli.model.spelling import PROBLEM, TERM

WIDTH = 100


def write_domain(domain: Domain) -> str:
    signature = domain.signature
    sections = [
        [f"domain {domain.name}", f"discount {write_number(domain.discount)}"],
        list(_declarations(signature)),
        [
            f"define {write_application(definition.name, write_binders(definition.parameters))}"
            f" := {write_formula(definition.body)}"
            for definition in domain.definitions
        ],
        [f"axiom {axiom.name}: {write_formula(axiom.formula)}" for axiom in domain.axioms],
        *(list(_action("action", action, signature)) for action in domain.actions),
        *(list(_action("event", event, signature)) for event in domain.events),
        [
            f"ssa {write_application(ssa.fluent, (variable.name for variable in ssa.parameters))}"
            f" <-> {write_formula(ssa.body)}"
            for ssa in domain.successors
        ],
        [f"rCase {term.name}: {_term(term, signature)}" for term in domain.rewards],
        list(_goal(domain.goal, domain.criterion.has_bonus)) if domain.goal else [],
        # With no basis statement at all, a reader would take the rewards.
        [f"basis {it.name}: {write_basis(it, signature)}" for it in domain.basis]
        or [f"basis {CONSTANT}: true"],
    ]
    text = "\n\n".join("\n".join(map(wrapped, lines)) for lines in sections if lines) + "\n"
    return text + write_comments([*terms_as_words(domain.pddl), *_own_words(domain)])


def write_invariant(invariant: Axiom) -> str:
    """As a statement of a policy."""
    return wrapped(f"invariant {invariant.name}: {write_formula(invariant.formula)}")


def _own_words(domain: Domain) -> Iterator[tuple[tuple[str, str], str]]:
    """Under an instance's terms, it has that instance's too."""
    constants = {named.name for named in domain.signature.constants}
    for (kind, name), word in domain.spelling.words.items():
        if kind != PROBLEM and (kind != TERM or name in constants):
            yield (kind, name), word


def _declarations(signature: Signature) -> Iterator[str]:
    if signature.sorts:
        yield f"sort {', '.join(signature.sorts)}"
    for named in signature.constants:
        yield f"const {named.name}: {named.sort}"
    for function in signature.functions:
        yield f"function {write_application(function.name, function.sorts)}: {function.result}"
    for relation in signature.relations:
        kind = "fluent" if relation.fluent else "table" if relation.is_table else "static"
        values = f": {write_range(relation.values)}" if relation.values else ""
        yield f"{kind} {write_application(relation.name, relation.sorts)}{values}"


def _action(keyword: str, action: Action, signature: Signature) -> Iterator[str]:
    yield f"{keyword} {write_application(action.name, write_binders(action.parameters))}"
    for precondition in action.preconditions:
        yield f"  pre {write_formula(precondition)}"
    for cost in action.costs:
        yield f"  cost {_value(cost, signature)}"
    yield from (f"  cost {_term(cost, signature)}" for cost in action.summed_costs)
    for factor, entry in action.lookups:
        times = "" if factor == UNIT_COST else f"{_value(factor, signature)} * "
        yield f"  cost {times}{write_formula(entry)}"
    yield from (f"  {_effect(effect)}" for effect in action.effects)
    if action.choices != (Choice(action.name, constant(Fraction(1))),):
        for choice in action.choices:
            yield f"  pCase {choice.name}: {_value(choice.probability, signature)}"
            yield from (f"    {_effect(effect)}" for effect in choice.effects)


def _effect(effect: AnyEffect) -> str:
    text = ", ".join(map(write_formula, effect.atoms))
    if isinstance(effect, Effect):
        text = f"{'add' if effect.adds else 'delete'} {text}"
    elif effect.assigns:
        text += f" := {effect.amount}"
    else:
        text += f" {'-' if effect.amount < 0 else '+'}= {abs(effect.amount)}"
    if effect.variables:
        text = f"forall {', '.join(write_binders(effect.variables))} . {text}"
    return text if effect.condition == TRUE else f"{text} when {write_formula(effect.condition)}"


def _goal(goal: Goal, has_bonus: bool) -> Iterator[str]:
    yield from (f"goal {write_formula(part)}" for part in goal.parts)
    if has_bonus:
        yield f"bonus {write_number(goal.bonus)}"


def write_basis(function: NamedCase, signature: Signature) -> str:
    if function.variable:
        return _term(function, signature)
    return _formula_or_case(function.case, signature)


def _term(term: NamedCase, signature: Signature) -> str:
    if term.variable is None:
        return _value(term.case, signature)
    body = _formula_or_case(term.case, signature)
    # Here a name that starts with a digit would be read as a number.
    if body[0].isdigit() and _indicated(term.case):
        body = f"({body})"
    return f"sum {write_binders([term.variable])[0]} . {body}"


def _formula_or_case(case: Case[Fraction], signature: Signature) -> str:
    if formula := _indicated(case):
        return write_formula(formula)
    return (_case if len(case.rows) == 1 else _value)(case, signature)


def _indicated(case: Case[Fraction]) -> Formula | None:
    return next((it for it in case.rows[0][0] if case == indicator(it)), None)


def _value(case: Case[Fraction], signature: Signature) -> str:
    first, *others = written_rows(case, signature)
    return _case(case, signature) if others else _amount(first)


def _case(case: Case[Fraction], signature: Signature) -> str:
    rows = []
    for row in written_rows(case, signature):
        condition = write_formula(joined(And, sorted(row.cube))) if row.cube else "else"
        rows.append(f"{condition} : {_amount(row)}")
    return f"case[{'; '.join(rows)}]"


def _amount(row: WrittenRow) -> str:
    if row.number is None:
        return write_number(row.value)
    number = write_formula(row.number)
    return number if row.value == 1 else f"{write_number(row.value)} * {number}"


def wrapped(line: str) -> str:
    if len(line) <= WIDTH:
        return line
    indent = " " * (4 + len(line) - len(line.lstrip()))
    return textwrap.fill(
        line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
