"""Lint: things in a domain that are legal, and seldom meant. Each one is proved."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import EVERYWHERE, Cube, parameter
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import TRUE, Formula, subformulas, subterms
from foalp_cli.logic.thresholds import Comparison
from foalp_cli.model.backup import Operator
from foalp_cli.model.case import Case, Network, indicator, propositions
from foalp_cli.model.domain import Domain, NamedCase
from foalp_cli.model.multiples import written_rows
from foalp_cli.model.per_object.sums import with_counts
from foalp_cli.prover.consistency import Reasoner
from foalp_cli.prover.fomax.maximum import proved_maximum
from foalp_cli.prover.regions import in_words, is_constant, list_regions, proviso


def lint(domain: Domain, operators: Sequence[Operator], reasoner: Reasoner) -> Iterator[str]:
    """All but `unused_names`, which needs no reasoning."""
    declared = [function for function in domain.basis if function not in domain.rewards]
    yield from domain.left_out
    for kind, functions in (("reward", domain.rewards), ("basis function", declared)):
        for function in functions:
            yield from _unreachable_rows(kind, function, domain.signature, reasoner)
    for name, combination in list_regions(with_counts(domain), reasoner).dependent.items():
        if not is_constant(combination):
            equal = in_words(combination) + proviso(name, domain)
            yield f"The basis function `{name}` is equivalent to {equal}."
    for operator in operators:
        if _impossible(reasoner, (), operator.precondition):
            yield f"The action `{operator.name}` never applies."
            continue
        for outcome in operator.outcomes:
            if _impossible(reasoner, (outcome.probability,), operator.precondition):
                yield f"The choice `{outcome.choice}` never occurs."


def _unreachable_rows(
    kind: str, function: NamedCase, signature: Signature, reasoner: Reasoner
) -> Iterator[str]:
    if function.variable and function.case == indicator(TRUE):
        return  # a count
    rows = list(written_rows(function.case, signature))
    if len(rows) == 2 and rows[0].cube == {TRUE} and rows[0].number:
        return  # the way to write a multiple as a case statement
    idle = []
    for position in range(len(rows)):
        this_row = Case(tuple((row[0], Fraction(at == position)) for at, row in enumerate(rows)))
        if function.sort:
            this_row = replace(function, case=this_row).at(parameter(function.sort, 0))
        if _impossible(reasoner, (this_row.simplified(),), EVERYWHERE):
            idle.append(position)
    subject = f"{kind} `{function.name}`"
    if len(rows) == 2 and idle:
        yield f"The condition of the {subject} is always {'true' if idle == [1] else 'false'}."
    elif 0 not in idle and len(idle) == len(rows) - 1 > 0:
        yield f"The first row of the {subject} is always true."
    else:
        # Rows that cover every state leave nothing for the last one, and that is no mistake.
        for position in set(idle) - {len(rows) - 1}:
            yield f"Row {position + 1} of the {subject} is always false, or hidden by earlier ones."


def _impossible(reasoner: Reasoner, network: Network[Fraction], given: Cube) -> bool:
    """Whether no state has `given`, and a positive value for the network if there is one."""
    return proved_maximum(reasoner, network, given, Fraction(0) if network else None) is None


def unused_names(domain: Domain) -> Iterator[str]:
    signature = domain.signature
    formulas = list(_formulas(domain))
    uses = (
        it for formula in formulas for it in subformulas(formula) if isinstance(it, fol.Defined)
    )
    formulas += [it.definition.body for it in uses if isinstance(it.definition, Comparison)]
    # A fluent that only its own successor state axiom reads has no effect on anything.
    parts = [part for formula in formulas for part in subformulas(formula)]
    parts += [
        part
        for axiom in domain.successors
        for part in subformulas(axiom.body)
        if not (isinstance(part, fol.Atom) and part.relation == axiom.fluent)
    ]
    formulas += [axiom.body for axiom in domain.successors]
    terms = [term for formula in formulas for term in subterms(formula)]
    sorts = {term.sort for term in terms}
    sorts |= {x.sort for action in (*domain.actions, *domain.events) for x in action.parameters}
    sorts |= set(domain.summed_sorts)
    sorts |= {sort for relation in signature.relations for sort in relation.sorts}
    functions = {term.function for term in terms if isinstance(term, fol.Apply)}
    relations = {part.relation for part in parts if isinstance(part, fol.Atom)}
    definitions = {part.definition.name for part in parts if isinstance(part, fol.Defined)}
    constants = {term.name for term in terms if isinstance(term, fol.Const)}
    for kind, declared, used in (
        ("sort", list(signature.sorts), sorts),
        ("constant", [constant.name for constant in signature.constants], constants),
        ("function", [function.name for function in signature.functions], functions),
        ("relation", [relation.name for relation in signature.predicates], relations),
        ("number", list(signature.numbers), relations),
        ("definition", [definition.name for definition in domain.definitions], definitions),
    ):
        yield from (f"The {kind} `{name}` is unused." for name in declared if name not in used)


def _formulas(domain: Domain) -> Iterable[Formula]:
    """All but the successor state axioms."""
    cases = [named.case for named in (*domain.rewards, *domain.basis)]
    for action in (*domain.actions, *domain.events):
        yield from action.preconditions
        for effect in action.all_effects:
            # Being changed is no use of a fluent, but it is one of the terms inside.
            terms = [fol.Equal(term, term) for atom in effect.atoms for term in atom.args]
            yield from (effect.condition, *terms)
        cases += [*action.costs, *(choice.probability for choice in action.choices)]
        cases += [cost.case for cost in action.summed_costs]
        cases += [lookup.factor for lookup in action.lookups]
        yield from (lookup.entry for lookup in action.lookups)
    yield from propositions(cases)
    yield from (axiom.formula for axiom in domain.axioms)
    yield from domain.goal.parts if domain.goal else ()
    yield from (definition.body for definition in domain.definitions)
