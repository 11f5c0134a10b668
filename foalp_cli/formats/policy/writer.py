"""A rule policy as a `.policy` text."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from foalp_cli.formats.fomdp.formula_writer import write_application, write_formula
from foalp_cli.formats.fomdp.writer import WIDTH, wrapped
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.syntax import TRUE, Atom, Defined, Definition, Formula, Var
from foalp_cli.logic.thresholds import Comparison
from foalp_cli.model.policy.statements import Rule, RulePolicy


def write_policy(policy: RulePolicy, heading: str, comments: Mapping[str, str]) -> str:
    """`comments` are for the invariants, by their names."""
    invariants = [(it.name, _formula(it.formula)) for it in policy.stated]
    invariants += [(it.name, str(it)) for it in policy.balances]
    acyclic = ", ".join(it.name for it in policy.acyclic)
    sections = [
        [*_comment(heading), f"policy {policy.name} for {policy.domain.name}"],
        [*_travels(policy), *_definitions(policy)],
        [f"rule {write_rule(it)}" for it in policy.rules],
        [
            *([*_comment(comments.get("acyclic", "")), f"acyclic {acyclic}"] if acyclic else []),
            *chain.from_iterable(
                [*_comment(comments.get(name, "")), f"invariant {name}: {claim}"]
                for name, claim in invariants
            ),
        ],
    ]
    return "\n\n".join("\n".join(map(_wrapped, lines)) for lines in sections if lines) + "\n"


def write_rule(rule: Rule) -> str:
    step = write_formula(Atom(rule.action.name, rule.arguments))
    return step if rule.condition == TRUE else f"{_formula(rule.condition)} => {step}"


def definitions_used(formulas: Iterable[Formula]) -> Iterator[Definition]:
    """Each after those that it uses."""
    for formula in formulas:
        for part in (it for it in fol.subformulas(formula) if isinstance(it, Defined)):
            if not isinstance(part.definition, Comparison):
                yield from definitions_used([part.definition.body])
                yield part.definition


def _wrapped(line: str) -> str:
    """An atom stays on one line, and so does a quantifier with its variables."""
    units = re.sub(
        r"\w\([^()]*\)|(forall|exists) [^.]* \.|=> ", lambda it: it[0].replace(" ", "\0"), line
    )
    return wrapped(units).replace("\0", " ")


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, WIDTH - 2, break_on_hyphens=False)]


def _travels(policy: RulePolicy) -> Iterator[str]:
    for travel in policy.travels:
        yield f"travel {travel.name} by {', '.join(dict.fromkeys(it.action for it in travel.ways))}"


def _definitions(policy: RulePolicy) -> Iterator[str]:
    keywords = {it.name: "let" for it in policy.lets} | {it.name: "count" for it in policy.counts}
    formulas = [*(it.condition for it in policy.rules), *(it.formula for it in policy.stated)]
    own = (Defined(it, it.parameters) for it in (*policy.lets, *policy.counts, *policy.sets))
    found = {it.name: it for it in definitions_used([*own, *formulas])}
    for name in (it.name for it in policy.domain.definitions):
        found.pop(name, None)
    for name, definition in found.items():
        is_bare = keywords.get(name) != "let" and _show_their_sorts(
            definition.parameters, definition.body
        )
        binders = (x.name if is_bare else f"{x.name}: {x.sort}" for x in definition.parameters)
        head = write_application(name, binders)
        yield f"{keywords.get(name, 'define')} {head} := {_formula(definition.body)}"


def _formula(formula: Formula) -> str:
    return write_formula(_without_plain_sorts(formula))


def _without_plain_sorts(formula: Formula) -> Formula:
    formula = fol.map_children(formula, _without_plain_sorts)
    if isinstance(formula, fol.Exists | fol.Forall) and _show_their_sorts(
        formula.variables, formula.body
    ):
        return type(formula)(tuple(Var(x.name, "") for x in formula.variables), formula.body)
    return formula


def _show_their_sorts(variables: Iterable[Var], scope: Formula) -> bool:
    uses = (it for it in fol.subformulas(scope) if isinstance(it, Atom | Defined))
    return {term for it in uses for term in it.args}.issuperset(variables)
