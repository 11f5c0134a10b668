"""A PPDDL domain, with the problems that are at hand, as a domain and its instances."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

from foalp_cli.formats.ppddl.conditions import Conditions, all_of
from foalp_cli.formats.ppddl.derived import define_derived
from foalp_cli.formats.ppddl.effects.actions import with_effects
from foalp_cli.formats.ppddl.effects.assumptions import Assumptions
from foalp_cli.formats.ppddl.effects.outcomes import costs
from foalp_cli.formats.ppddl.effects.trees import (
    All,
    Change,
    Tree,
    Updated,
    is_defined,
    read_tree,
    subtrees,
)
from foalp_cli.formats.ppddl.metrics import (
    GOAL_ONLY,
    counts_rewards,
    goal_reward,
    priced,
    require_one_currency,
)
from foalp_cli.formats.ppddl.names import action_names, folded, guessed_word, plain
from foalp_cli.formats.ppddl.problems import Problem, fact_of
from foalp_cli.formats.ppddl.sorts import IS, borrowed_objects, declarations
from foalp_cli.formats.ppddl.syntax.documents import Document, Schema
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import parameter, parameters, proposition
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.logic.substitution import new_variable, substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Var, conjuncts, subterms
from foalp_cli.logic.thresholds import Comparison, threshold
from foalp_cli.model.domain import Action, Axiom, Domain, Goal, NamedCase, PddlTerms, default_basis
from foalp_cli.model.goals import GoalSchema
from foalp_cli.model.instance import Instance
from foalp_cli.model.mutex_groups import MutexGroup
from foalp_cli.model.per_object.locality import with_local_basis
from foalp_cli.model.spelling import DOMAIN, Spelling

_CONSTANTS = "TypesOfConstants"


@dataclass(frozen=True)
class Translation:
    domain: Domain
    instances: tuple[Instance, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Parsed:
    schema: Schema
    parameters: tuple[Var, ...]
    precondition: Formula
    tree: Tree


def translate(
    document: Document,
    problem_documents: Sequence[Document],
    discount: Fraction,
    invariants: Sequence[MutexGroup] = (),
    goals: Collection[str] | None = None,
) -> Translation:
    """Proved invariants become axioms, and may show that some guards exclude each other.

    `goals` is for a policy: it serves those that it names, those of the problems, and no others.
    """
    require_one_currency(document, discount)
    signature, definitions, spelling = declarations(document, problem_documents)
    conditions = Conditions(signature, definitions, spelling)
    derived = define_derived(document.rules, conditions)
    parsed = [_parse(schema, conditions) for schema in document.schemas]
    if not parsed:
        document.name.fail("a domain needs an action")
    trees = [tree for action in parsed for tree in subtrees(action.tree)]
    changed = {tree.atom.relation for tree in trees if isinstance(tree, Change)}
    changed |= {tree.number.atom.relation for tree in trees if isinstance(tree, Updated)}
    relations = tuple(replace(r, fluent=r.name in changed) for r in conditions.relations.values())
    signature, constants = replace(signature, relations=relations), document.typed(":constants")
    problems = [Problem(written, constants, conditions) for written in problem_documents]
    objects = {named for problem in problems for named in problem.objects.values()}
    open_sorts = {named.sort for named in objects.difference(signature.constants)}
    facts = [
        problem.facts.union(*(f for draw in problem.draws for _, f in draw)) for problem in problems
    ]
    assumptions = Assumptions(signature, facts, open_sorts, invariants)
    metrics = set(map(counts_rewards, problem_documents))
    is_guarded = False in metrics and any(any(costs(action.tree)) for action in parsed)
    names, of_actions = action_names(document.schemas)
    pays = fol.Not(fol.Atom(GOAL_ONLY)) if is_guarded else TRUE
    written = [_action(*named, assumptions, pays) for named in zip(names, parsed, strict=True)]
    actions, rewards = tuple(action for action, _ in written), tuple[NamedCase, ...]()
    if discount == 1:
        actions = priced(actions, is_guarded, conditions.notes)
    else:
        actions, rewards = _with_common_sums_as_rewards(actions)
    events = tuple(event for _, its in written for event in its)

    # A fluent whose every effect has probability 0 never changes.
    changed = {a.relation for it in (*actions, *events) for e in it.all_effects for a in e.atoms}
    relations = tuple(replace(relation, fluent=relation.name in changed) for relation in relations)
    signature, for_others = replace(signature, relations=relations), discount < 1 or document.tables
    shapes = [schema for problem in problems for _, schema, _ in problem.goals]
    if goals is not None:
        shapes = [*_named_goals(signature, derived, goals), *shapes]
    # A ratio must hold for every goal that the schemas allow, and most of those cannot be reached.
    if not shapes or (goals is None and for_others and any(it.body != FALSE for it in shapes)):
        shapes = [*_atomic_goals([it for it in relations if it.fluent], derived), *shapes]
    schemas = _schemas(signature, shapes)
    relations += tuple(
        Relation(schema.relation, tuple(v.sort for v in schema.variables), False)
        for schema in schemas
    )
    bonus = goal_reward(problem_documents[0], document.has_rewards) if problems else None
    parts = tuple(schema.goal for schema in schemas) or (FALSE,)
    goal = Goal(parts, Fraction(0) if discount == 1 else Fraction(1) if bonus is None else bonus)
    axioms = [axiom for invariant in invariants for axiom in invariant.axioms(signature)]
    axioms += _types_of_constants(document, conditions)
    if is_guarded:
        relations += (Relation(GOAL_ONLY, (), False),)
        axioms += [] if True in metrics else [Axiom(GOAL_ONLY, fol.Atom(GOAL_ONLY))]
    name = plain(document.name.text)
    domain = Domain(
        name=name,
        discount=discount,
        signature=replace(signature, relations=relations),
        definitions=(*definitions, *derived),
        axioms=(*assumptions.axioms.values(), *axioms),
        actions=actions,
        successors=(),
        rewards=rewards,
        basis=default_basis((*rewards, *_summed_basis(actions)), goal) if discount < 1 else (),
        goal=goal,
        events=events,
        spelling=Spelling({(DOMAIN, name): document.name.written}) | spelling | of_actions,
        pddl=PddlTerms(document.has_rewards, GOAL_ONLY if is_guarded else None),
    )
    domain = with_local_basis(domain)
    instances = tuple(problem.instance(domain, document.has_rewards) for problem in problems)
    notes = (*conditions.notes, *_on_names(document, problem_documents))
    return Translation(domain, instances, tuple(dict.fromkeys(notes)))


def translate_problem(
    document: Document, domain: Domain, requires_rewards: bool | None
) -> Translation:
    """An instance of a domain that was translated earlier, and perhaps edited since."""
    conditions = Conditions(domain.signature, domain.definitions, domain.spelling)
    problem = Problem(document, [], conditions)
    for axiom in (axiom for axiom in domain.axioms if axiom.name == _CONSTANTS):
        problem.facts |= {fact_of(a) for a in conjuncts(axiom.formula) if isinstance(a, fol.Atom)}
    instance = problem.instance(domain, requires_rewards)
    return Translation(domain, (instance,), tuple(dict.fromkeys(conditions.notes)))


def types_are_apart(translation: Translation) -> Iterator[Axiom]:
    """An object is declared with one type, unless some problem gives one of them two."""
    markers = [it for it in translation.domain.signature.relations if it.name.startswith(IS)]
    declared = {
        it.name: {
            (n, row) for n, i in enumerate(translation.instances) for row in _rows(i, it.name)
        }
        for it in markers
    }
    claims: list[Formula] = []
    for one, other in combinations(markers, 2):
        if one.sorts == other.sorts and declared[one.name].isdisjoint(declared[other.name]):
            x = new_variable(one.sorts[0], translation.domain.signature.names)
            both = fol.And((fol.Atom(one.name, (x,)), fol.Atom(other.name, (x,))))
            claims.append(fol.Forall((x,), fol.Not(both)))
    if claims:
        yield Axiom("TypesAreApart", all_of(claims))


def _rows(instance: Instance, relation: str) -> Iterator[tuple[str, ...]]:
    return (row for name, row in instance.start.facts if name == relation)


def _on_names(document: Document, problems: Sequence[Document]) -> Iterator[str]:
    if borrowed := borrowed_objects(document, problems):
        names = ", ".join(f"`{name.text}`" for name, _ in borrowed)
        yield (
            f"The domain uses objects that only a problem declares, so they are read as its "
            f"constants: {names}."
        )
    for name, count in Counter(schema.name.text for schema in document.schemas).items():
        if count > 1:
            yield f"{count} actions are called `{name}`. All are kept, under that one name."


def _types_of_constants(document: Document, conditions: Conditions) -> list[Axiom]:
    """A problem does not repeat them, so the domain has to remember."""
    atoms = [
        fol.Atom(marker, (constant,))
        for name, kinds in document.typed(":constants")
        for kind in kinds
        if (marker := conditions.marker(kind)) and (constant := conditions.constant(name.text))
    ]
    return [Axiom(_CONSTANTS, all_of(atoms))] if atoms else []


def _parse(schema: Schema, conditions: Conditions) -> _Parsed:
    scope, parameters, guard = conditions.bind(schema.parameters, {})
    precondition = conditions.formula(schema.precondition, scope) if schema.precondition else TRUE
    tree = read_tree(schema.effect, conditions, scope) if schema.effect else All(())
    return _Parsed(schema, parameters, all_of([guard, precondition, is_defined(tree)]), tree)


def _action(
    name: str, parsed: _Parsed, assumptions: Assumptions, pays: Formula
) -> tuple[Action, list[Action]]:
    """With its events."""
    preconditions = () if parsed.precondition == TRUE else (parsed.precondition,)
    head = Action(name, parsed.parameters, preconditions, (), ())
    return with_effects(head, parsed.tree, assumptions, pays, parsed.schema.name)


def _with_common_sums_as_rewards(
    actions: Sequence[Action],
) -> tuple[tuple[Action, ...], tuple[NamedCase, ...]]:
    """PPDDL has no reward of a state, so a file repeats it in every action."""
    rest, rewards = [list(action.summed_costs) for action in actions], list[NamedCase]()
    for cost in filter(_is_of_the_state, actions[0].summed_costs):
        copies = [next((c for c in its if _meaning(c) == _meaning(cost)), None) for its in rest]
        if all(copies):
            for its, copy in zip(rest, filter(None, copies), strict=True):
                its.remove(copy)
            rewards.append(_as_reward(cost, f"Reward{len(rewards) + 1}"))
    pairs = zip(actions, rest, strict=True)
    return tuple(replace(a, summed_costs=tuple(its)) for a, its in pairs), tuple(rewards)


def _summed_basis(actions: Sequence[Action]) -> list[NamedCase]:
    """The sums that only some actions pay."""
    paid = {_meaning(c): c for a in actions for c in a.summed_costs if _is_of_the_state(c)}
    return [_as_reward(cost, f"Payment{n}") for n, cost in enumerate(paid.values(), 1)]


def _is_of_the_state(cost: NamedCase) -> bool:
    return all(formula.free <= {cost.variable} for formula in cost.case.propositions)


def _meaning(cost: NamedCase) -> object:
    """What two sums have in common if they differ in their variable's name alone."""
    return cost.sort and (cost.sort, cost.at(parameter(cost.sort, 0)))


def _as_reward(cost: NamedCase, name: str) -> NamedCase:
    return replace(cost, name=name, case=cost.case.scaled(Fraction(-1)))


def _atomic_goals(
    relations: Sequence[Relation], derived: Sequence[fol.Definition]
) -> Iterator[GoalSchema]:
    for relation in (it for it in relations if not it.values):
        variables = parameters(relation.sorts)
        yield GoalSchema(relation.name, variables, fol.Atom(relation.name, variables))
    for definition in derived:
        variables = parameters([variable.sort for variable in definition.parameters])
        yield GoalSchema(definition.name, variables, fol.Defined(definition, variables))


def _named_goals(
    signature: Signature, derived: Sequence[fol.Definition], names: Collection[str]
) -> Iterator[GoalSchema]:
    """A name such as `goal-at` may be the user's own predicate, unless it starts with a capital."""
    wanted = {folded(it) for it in names if it[0] == "G" or folded(it) not in signature.names}
    for schema in _atomic_goals(signature.relations, derived):
        word = folded(guessed_word(schema.relation))
        if f"goal_{word}" in wanted:
            yield schema
        if f"goalnot_{word}" in wanted and isinstance(schema.body, fol.Atom):
            yield replace(schema, body=fol.Not(schema.body))


def _compares(literal: Formula) -> bool:
    body = proposition(literal)
    is_of_two = isinstance(body, fol.Defined) and isinstance(body.definition, Comparison)
    return is_of_two or threshold(body) is not None


def _schemas(signature: Signature, found: Sequence[GoalSchema]) -> list[GoalSchema]:
    """Each shape of goal once, with a name for its relation, and variables that read well."""
    schemas = []
    for number, schema in enumerate({schema.meaning: schema for schema in found}.values(), 1):
        match schema.body:
            case _ if _compares(schema.body):
                name = f"Goal{number}"
            case fol.Atom(relation=name) | fol.Defined(definition=fol.Definition(name=name)):
                name = f"Goal_{name}"
            case fol.Not(body=fol.Atom(relation=name)):
                name = f"GoalNot_{name}"
            case _:
                name = "NoGoal" if schema.body == FALSE else f"Goal{number}"
        taken = {term.name for term in subterms(schema.body) if isinstance(term, Var)}
        taken |= signature.names
        renamed = {}
        for old in schema.variables:
            renamed[old] = new_variable(old.sort, taken)
            taken.add(renamed[old].name)
        schemas.append(GoalSchema(name, tuple(renamed.values()), substitute(schema.body, renamed)))
    return schemas
