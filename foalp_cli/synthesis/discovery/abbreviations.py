"""Names for the static conditions that several rules repeat."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import connected, free_variables
from foalp_cli.logic.simplify import exists
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Atom, Definition, Formula, Var, conjuncts, relations
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import Rule, RulePolicy
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.building import all_of, changed_policy, rule, some, use
from foalp_cli.synthesis.discovery.conjunctions import homomorphisms
from foalp_cli.synthesis.discovery.names import new_name, unused


def with_abbreviations(policy: RulePolicy) -> RulePolicy:
    fixed = {it.name for it in policy.signature.relations if not it.fluent}
    parts = [it for own in policy.rules for it in _static_parts(own, fixed)]
    keys = [(len(it.parameters), exists(it.parameters, it.body)) for it in parts]
    taken: list[str] = []
    for key, uses in Counter(keys).items():
        if uses > 1:
            part = parts[keys.index(key)]
            taken.append(unused(_name_for(part, policy.domain), taken))
            policy = _using(replace(part, name=taken[-1]), policy)
    return policy


def _static_parts(own: Rule, fixed: Collection[str]) -> Iterator[Definition]:
    """Atoms that are joined by variables which nothing else in the rule has."""
    literals = conjuncts(own.condition)
    atoms = [it for it in literals if isinstance(it, Atom) and it.relation in fixed]
    outer = free_variables(frozenset(literals).difference(atoms)).union(own.arguments)
    for group in connected(atoms, lambda it: it.free - outer):
        if len(group) >= tuning.LEAST_ATOMS_FOR_A_NAME:
            variables = sorted(all_of(*group).free)
            inner = [x for x in variables if x not in outer]
            yield Definition("", tuple(x for x in variables if x in outer), some(inner, *group))


def _name_for(part: Definition, domain: Domain) -> str:
    """After the actions that ask for it."""
    own = relations(part.body) & domain.signature.names
    asking = [it.name for it in domain.actions if own <= relations(all_of(*it.preconditions))]
    columns = zip(*(name.split("_") for name in asking), strict=False)
    stem = "_".join(words[0] for words in takewhile(lambda it: len(set(it)) == 1, columns))
    return new_name(
        f"Can_{stem or asking[0]}" if asking else f"Has_{min(own, default='way')}", domain
    )


def _using(definition: Definition, policy: RulePolicy) -> RulePolicy:
    def in_rule(old: Rule) -> Rule:
        hidden = [x for x in old.variables if not any(x in it.free for it in old.arguments)]
        return rule(
            _shortened(conjuncts(old.condition), hidden, definition), old.action, old.arguments
        )

    def in_formula(old: Formula) -> Formula:
        if isinstance(old, fol.Exists):
            return some(old.variables, *_shortened(conjuncts(old.body), old.variables, definition))
        return fol.map_children(old, in_formula)

    stated = (replace(it, formula=in_formula(it.formula)) for it in policy.stated)
    return changed_policy(policy, rules=tuple(map(in_rule, policy.rules)), stated=tuple(stated))


def _shortened(
    literals: Sequence[Formula], hidden: Collection[Var], definition: Definition
) -> Sequence[Formula]:
    body = definition.body
    assert isinstance(body, fol.Exists)
    for terms in homomorphisms(frozenset(atoms := conjuncts(body.body)), frozenset(literals), ()):
        rest = [it for it in literals if it not in {substitute(it, terms) for it in atoms}]
        named = use(definition, *(terms[x] for x in definition.parameters))
        spare = set(hidden) - all_of(named, *rest).free
        if len(spare.intersection(terms[x] for x in body.variables)) == len(body.variables):
            return [*rest, named]
    return literals
