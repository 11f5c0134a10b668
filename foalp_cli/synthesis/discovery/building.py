"""Small builders for the formulas and rules of a draft. They keep a formula as it is written."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.syntax import TRUE, Defined, Definition, Formula, Term, Var
from foalp_cli.model.domain import Action, Domain
from foalp_cli.model.policy.statements import Rule, RulePolicy


def all_of(*parts: Formula) -> Formula:
    flat = dict.fromkeys(it for part in parts for it in fol.conjuncts(part))
    return fol.joined(fol.And, list(flat))


def any_of(*parts: Formula) -> Formula:
    return fol.joined(fol.Or, parts) if parts else fol.FALSE


def some(variables: Iterable[Var], *parts: Formula) -> Formula:
    body = all_of(*parts)
    bound = tuple(x for x in variables if x in body.free)
    return fol.Exists(bound, body) if bound else body


def every(variables: Iterable[Var], premise: Formula, claim: Formula) -> Formula:
    body = claim if premise == TRUE else fol.Implies(premise, claim)
    bound = tuple(x for x in variables if x in body.free)
    return fol.Forall(bound, body) if bound else body


def use(definition: Definition, *terms: Term) -> Defined:
    return Defined(definition, terms)


def rule(literals: Iterable[Formula], action: Action, arguments: Sequence[Term]) -> Rule:
    condition = all_of(*literals)
    variables = sorted(condition.free.union(*(term.free for term in arguments)))
    return Rule(tuple(variables), condition, action, tuple(arguments), "")


def empty_policy(domain: Domain) -> RulePolicy:
    return RulePolicy("found", domain, (), (), (), (), (), (), (), ())


def changed_policy(policy: RulePolicy, **fields: Any) -> RulePolicy:
    """It must keep its trips, since it shares the operators, which remember their regressions."""
    changed = replace(policy, **fields)
    vars(changed)["operators"] = policy.operators
    return changed
