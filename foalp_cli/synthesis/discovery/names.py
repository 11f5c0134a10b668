"""Names for what a draft introduces, and variables that are named for their types."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count

from foalp_cli.formats.fomdp.formula_writer import readable
from foalp_cli.formats.ppddl.sorts import IS
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import expand, substitute, substitute_terms
from foalp_cli.logic.syntax import Definition, Formula, Sort, Var
from foalp_cli.model.domain import CONSTANT, Domain
from foalp_cli.model.policy.statements import Rule, RulePolicy
from foalp_cli.prover.model_finder.kinds import Column, Kinds

_KEYWORDS = frozenset(
    """policy for rule define count let invariant acyclic travel by
    and or not forall exists true false do else""".split()  # noqa: SIM905
)
_ANYTHING = "object"


def unused(stem: str, taken: Collection[str]) -> str:
    """Letter case does not count, since it does not in PDDL."""
    lower = {name.lower() for name in taken} | _KEYWORDS
    names = (f"{stem}{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name.lower() not in lower)


def new_name(stem: str, domain: Domain) -> str:
    """For a definition or a trip."""
    others = [it.name for it in domain.definitions] + [it.name for it in domain.actions]
    taken = {*domain.signature.names, *others, CONSTANT}
    return unused(stem, taken | {name.removeprefix("can_") for name in taken})


class Namer:
    def __init__(self, domain: Domain, kinds: Kinds) -> None:
        self._kinds, signature = kinds, domain.signature
        self._reserved = replace(signature, relations=()).names

    def noun(self, sort: Sort, columns: Collection[Column]) -> str:
        """What an object is, if it stands in all these columns."""
        fitting = self._kinds.fitting(sort, columns)
        word = fitting[0].marker if len(fitting) == 1 else None
        word = (word or sort).removeprefix(IS).lower()
        return word if word[0].isalpha() else _ANYTHING

    def policy(self, policy: RulePolicy) -> RulePolicy:
        trips = {travel.name for travel in policy.travels}
        return replace(
            policy,
            rules=tuple(self.rule(it, it.action.name in trips) for it in policy.rules),
            counts=tuple(map(self.definition, policy.counts)),
            sets=tuple(map(self.definition, policy.sets)),
            lets=tuple(map(self.definition, policy.lets)),
            stated=tuple(replace(it, formula=self.formula(it.formula, {})) for it in policy.stated),
        )

    def formula(self, formula: Formula, free: Mapping[Var, Var]) -> Formula:
        """With these names for its free variables."""
        taken = self._reserved | {x.name for x in free.values()}
        return self._bound(substitute(_restored(formula), free), taken)

    def definition(self, definition: Definition) -> Definition:
        names = self._names(definition.parameters, definition.body, self._reserved)
        return Definition(
            definition.name, tuple(names.values()), self.formula(definition.body, names)
        )

    def rule(self, rule: Rule, is_a_trip: bool) -> Rule:
        ends = zip(rule.arguments[-2:], ("here", "there"), strict=True) if is_a_trip else ()
        names = {
            x: Var(unused(word, self._reserved), x.sort) for x, word in ends if isinstance(x, Var)
        }
        in_order = (*rule.arguments, *rule.variables)
        others = dict.fromkeys(x for x in in_order if isinstance(x, Var) and x not in names)
        taken = self._reserved | {x.name for x in names.values()}
        names |= self._names(others, rule.guard, taken)
        return replace(
            rule,
            variables=tuple(names.values()),
            condition=self.formula(rule.condition, names),
            arguments=substitute_terms(rule.arguments, names),
        )

    def _bound(self, formula: Formula, taken: frozenset[str]) -> Formula:
        if isinstance(formula, fol.Defined):
            return fol.Defined(self.definition(formula.definition), formula.args)
        if not isinstance(formula, fol.Exists | fol.Forall):
            return fol.map_children(formula, lambda part: self._bound(part, taken))
        names = self._names(formula.variables, formula.body, taken)
        inner = taken | {x.name for x in names.values()}
        body = self._bound(substitute(formula.body, names), inner)
        return type(formula)(tuple(names.values()), body)

    def _names(
        self, variables: Collection[Var], scope: Formula, taken: Collection[str]
    ) -> dict[Var, Var]:
        names: dict[Var, Var] = {}
        for x in variables:
            noun = self.noun(x.sort, list(columns_of(x, expand(scope))))
            used = [*taken, *(it.name for it in names.values())]
            letters = (it for it in "xyzuvw" if noun == _ANYTHING and unused(it, used) == it)
            names[x] = Var(next(letters, None) or unused(noun, used), x.sort)
        return names


def _restored(formula: Formula) -> Formula:
    """With ∀, ∨ and ⊃ in those of its parts that are in normal form."""
    if simplify(formula) == formula:
        return readable(formula, {}, [x.name for x in formula.free])
    return fol.map_children(formula, _restored)


def columns_of(variable: Var, formula: Formula) -> Iterator[Column]:
    """Those that it must stand in, where the formula holds or has something to say."""
    match formula:
        case fol.Atom():
            yield from (
                (formula.relation, at) for at, x in enumerate(formula.args) if x == variable
            )
        case fol.Implies():
            yield from columns_of(variable, formula.left)
            yield from (
                columns_of(variable, formula.right) if variable not in formula.left.free else ()
            )
        case fol.And() | fol.Exists() | fol.Forall() if variable in formula.free:
            yield from (it for part in fol.children(formula) for it in columns_of(variable, part))
