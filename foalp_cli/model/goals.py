"""Goals that an instance fills in.

A goal part ∀x (G(x) ⊃ φ(x)), with G static, says that φ is wanted of the objects in G. So one
domain, and one solution, serves problems with different goals. φ is the *schema* of those goals.

A *universal* goal ∀x φ(x) is the case where φ is wanted of all objects. `solve` keeps it whole,
with a bound. It is decomposed only to guide a search.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from foalp_cli.logic.cube import parameter
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Forall, Formula, Implies, Var
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance


@dataclass(frozen=True)
class GoalSchema:
    relation: str
    """G. A universal goal has none, and a name that no relation can have stands in."""
    variables: tuple[Var, ...]
    body: Formula
    is_universal: bool = False

    def wanted(self, objects: tuple[Var, ...]) -> Formula:
        return TRUE if self.is_universal else Atom(self.relation, objects)

    @property
    def goal(self) -> Formula:
        wanted = Implies(self.wanted(self.variables), self.body)
        return Forall(self.variables, wanted) if self.variables else wanted

    @cached_property
    def meaning(self) -> tuple[tuple[str, ...], Formula]:
        """What two schemas have in common if they differ in names alone."""
        shared = {x: parameter(x.sort, at) for at, x in enumerate(self.variables)}
        return tuple(variable.sort for variable in shared), simplify(substitute(self.body, shared))


def goal_schemas(domain: Domain, with_universal: bool = False) -> list[GoalSchema]:
    statics = {relation.name for relation in domain.signature.relations if not relation.fluent}
    schemas = []
    for part in domain.goal.parts if domain.goal else ():
        variables, wanted = (part.variables, part.body) if isinstance(part, Forall) else ((), part)
        match wanted:
            case Implies(left=Atom(relation=name, args=args)) if (
                name in statics and args == variables
            ):
                schemas.append(GoalSchema(name, variables, wanted.right))
            case _ if with_universal and variables:
                schemas.append(GoalSchema(f"goal {len(schemas) + 1}", variables, wanted, True))
    return schemas


def is_decomposable(domain: Domain, with_universal: bool = False) -> bool:
    """Not with sums, which the parts would leave out, nor with events, which they would list."""
    if domain.has_sums_or_events or isinstance(domain.criterion, GoalCost):
        return False
    schemas = goal_schemas(domain, with_universal)
    is_whole = domain.goal is not None and len(schemas) == len(domain.goal.parts)
    return is_whole and any(schema.body != FALSE for schema in schemas)


def has_a_goal(domain: Domain, instance: Instance) -> bool:
    """A PPDDL problem with no `:goal` is translated with `goal false`, in just those words."""
    if domain.goal is None or domain.goal.formula == FALSE:
        return False
    none = {(schema.relation, ()) for schema in goal_schemas(domain) if schema.body == FALSE}
    return none.isdisjoint(instance.start.facts)


def narrowed(domain: Domain, instance: Instance) -> Domain:
    """Without the goal parts that ask nothing of this instance."""
    wanted = {name for _, start in instance.starts() for name, _ in start.facts}
    parts = tuple(schema.goal for schema in goal_schemas(domain) if schema.relation in wanted)
    if domain.goal is None or not parts:
        return domain
    return replace(domain, goal=replace(domain.goal, parts=parts))
