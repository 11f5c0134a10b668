"""A PPDDL domain, with the problems that are at hand, as a domain and its instances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from foalp_cli.formats.ppddl.assumptions import Assumptions
from foalp_cli.formats.ppddl.conditions import Conditions, all_of
from foalp_cli.formats.ppddl.derived import define_derived
from foalp_cli.formats.ppddl.effect_trees import All, Change, Tree, read_tree
from foalp_cli.formats.ppddl.metrics import counts_rewards, goal_reward
from foalp_cli.formats.ppddl.names import find, plain, spell
from foalp_cli.formats.ppddl.outcomes import Outcomes, costs, finite, outcomes, subtrees
from foalp_cli.formats.ppddl.problems import Problem, fact_of
from foalp_cli.formats.ppddl.sorts import borrowed_objects, declarations
from foalp_cli.formats.ppddl.syntax.documents import Document, Schema
from foalp_cli.logic.cube import EVERYWHERE, parameters
from foalp_cli.logic.signature import Relation, Signature
from foalp_cli.logic.substitution import new_variable, substitute
from foalp_cli.logic.syntax import (
    FALSE,
    TRUE,
    Atom,
    Defined,
    Definition,
    Formula,
    Not,
    Var,
    conjuncts,
    subterms,
)
from foalp_cli.model.case import Case
from foalp_cli.model.domain import Action, Axiom, Choice, Domain, Goal, default_basis
from foalp_cli.model.effects import Effect
from foalp_cli.model.goals import Shape
from foalp_cli.model.instance import Instance
from foalp_cli.model.metric import GOAL_ONLY, record_requirement
from foalp_cli.model.mutex_groups import MutexGroup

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
) -> Translation:
    """Proved invariants become axioms, and may show that some guards exclude each other."""
    signature, definitions = declarations(document, problem_documents)
    conditions = Conditions(signature, definitions)
    derived = define_derived(document.rules, conditions)
    parsed = [_parse(schema, conditions) for schema in document.schemas]
    if not parsed:
        document.name.fail("a domain needs an action")
    trees = (tree for action in parsed for tree in subtrees(action.tree))
    changed = {tree.atom.relation for tree in trees if isinstance(tree, Change)}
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
    actions = tuple(_actions(parsed, assumptions, Not(Atom(GOAL_ONLY)) if is_guarded else TRUE))

    # A fluent whose every effect has probability 0 never changes.
    changed = {atom.relation for action in actions for e in action.all_effects for atom in e.atoms}
    relations = tuple(replace(relation, fluent=relation.name in changed) for relation in relations)
    shapes = _shapes(replace(signature, relations=relations), derived, problems)
    relations += tuple(
        Relation(shape.relation, tuple(v.sort for v in shape.variables), False) for shape in shapes
    )
    bonus = goal_reward(problem_documents[0], document.has_rewards) if problems else None
    parts = tuple(shape.goal for shape in shapes) or (FALSE,)
    goal = Goal(parts, Fraction(1) if bonus is None else bonus)
    axioms = [axiom for invariant in invariants for axiom in invariant.axioms(signature)]
    axioms += _types_of_constants(document, conditions)
    if is_guarded:
        relations += (Relation(GOAL_ONLY, (), False),)
        axioms += [] if True in metrics else [Axiom(GOAL_ONLY, Atom(GOAL_ONLY))]
    domain = Domain(
        name=plain(document.name.text),
        discount=discount,
        signature=replace(signature, relations=relations),
        definitions=(record_requirement(document.has_rewards), *definitions, *derived),
        axioms=(*assumptions.axioms.values(), *axioms),
        actions=actions,
        successors=(),
        rewards=(),
        basis=default_basis((), goal),
        goal=goal,
    )
    instances = tuple(problem.instance(domain, document.has_rewards) for problem in problems)
    if borrowed := borrowed_objects(document, problem_documents):
        names = ", ".join(f"`{name.text}`" for name, _ in borrowed)
        conditions.notes.append(
            f"The domain uses objects that only a problem declares, so they are read as its "
            f"constants: {names}."
        )
    return Translation(domain, instances, tuple(dict.fromkeys(conditions.notes)))


def translate_problem(
    document: Document, domain: Domain, requires_rewards: bool | None
) -> Translation:
    """An instance of a domain that was translated earlier, and perhaps edited since."""
    conditions = Conditions(domain.signature, domain.definitions)
    problem = Problem(document, [], conditions)
    for axiom in (axiom for axiom in domain.axioms if axiom.name == _CONSTANTS):
        problem.facts |= {fact_of(a) for a in conjuncts(axiom.formula) if isinstance(a, Atom)}
    instance = problem.instance(domain, requires_rewards)
    return Translation(domain, (instance,), tuple(dict.fromkeys(conditions.notes)))


def _types_of_constants(document: Document, conditions: Conditions) -> list[Axiom]:
    """A problem does not repeat them, so the domain has to remember."""
    atoms = [
        Atom(marker, (conditions.constants[constant],))
        for name, kinds in document.typed(":constants")
        for kind in kinds
        if (marker := conditions.marker(kind))
        and (constant := find(name.text, conditions.constants))
    ]
    return [Axiom(_CONSTANTS, all_of(atoms))] if atoms else []


def _parse(schema: Schema, conditions: Conditions) -> _Parsed:
    scope, parameters, guard = conditions.bind(schema.parameters, {})
    precondition = conditions.formula(schema.precondition, scope) if schema.precondition else TRUE
    tree = read_tree(schema.effect, conditions, scope) if schema.effect else All(())
    return _Parsed(schema, parameters, all_of([guard, precondition]), tree)


def _actions(
    parsed: Sequence[_Parsed], assumptions: Assumptions, pays: Formula
) -> Iterator[Action]:
    names = spell(action.schema.name.text for action in parsed)
    for action in parsed:
        word, tree = action.schema.name, finite(action.tree, assumptions)
        name = names.pop(word.text, None) or word.fail(f"there is an action `{word.text}` already")
        possible = outcomes(tree, assumptions, word)
        common = frozenset.intersection(*possible)
        yield Action(
            name,
            action.parameters,
            () if action.precondition == TRUE else (action.precondition,),
            tuple(costs(tree, guard=pays)),
            tuple(_choices(name, possible, common)),
            _grouped(common),
        )


def _choices(action: str, possible: Outcomes, common: frozenset[Effect]) -> Iterator[Choice]:
    for number, (effects, odds) in enumerate(possible.items(), 1):
        # A row of a written case statement has one formula.
        rows = (
            (frozenset([all_of(sorted(cube))]) if cube else EVERYWHERE, v) for cube, v in odds.rows
        )
        name = f"{action}_N{number}" if len(possible) > 1 else action
        yield Choice(name, Case(tuple(rows)), _grouped(effects - common))


def _grouped(effects: frozenset[Effect]) -> tuple[Effect, ...]:
    """In a fixed order, and joined where only their atoms differ."""
    joined: dict[tuple[Formula, tuple[Var, ...], bool], list[Atom]] = {}
    for effect in effects:
        kind = effect.condition, effect.variables, effect.adds
        joined.setdefault(kind, []).extend(effect.atoms)
    return tuple(
        Effect(adds, tuple(sorted(atoms)), variables, condition)
        for (condition, variables, adds), atoms in sorted(joined.items())
    )


def _shapes(
    signature: Signature, derived: Sequence[Definition], problems: Sequence[Problem]
) -> list[Shape]:
    """Those that these problems need, and one for each predicate, so that others fit too."""
    found = [shape for problem in problems for _, shape, _ in problem.goals]
    if not found or any(shape.body != FALSE for shape in found):
        general = []
        for relation in (relation for relation in signature.relations if relation.fluent):
            variables = parameters(relation.sorts)
            general.append(Shape("", variables, Atom(relation.name, variables)))
        for definition in derived:
            variables = parameters([variable.sort for variable in definition.parameters])
            general.append(Shape("", variables, Defined(definition, variables)))
        found = [*general, *found]
    shapes = []
    for number, shape in enumerate({shape.meaning: shape for shape in found}.values(), 1):
        match shape.body:
            case Atom(relation=name) | Defined(definition=Definition(name=name)):
                name = f"Goal_{name}"
            case Not(body=Atom(relation=name)):
                name = f"GoalNot_{name}"
            case _:
                name = "NoGoal" if shape.body == FALSE else f"Goal{number}"
        taken = {term.name for term in subterms(shape.body) if isinstance(term, Var)}
        taken |= signature.names
        renamed = {}
        for old in shape.variables:
            renamed[old] = new_variable(old.sort, taken)
            taken.add(renamed[old].name)
        shapes.append(Shape(name, tuple(renamed.values()), substitute(shape.body, renamed)))
    return shapes
