"""What the problems at hand have in common, as candidates for axioms.

A ratio must hold in every state that the axioms allow. PDDL leaves unsaid that a ball is no room,
that there is a gripper, and that a ball is wanted in one room, and each gap lets in a dead end. An
axiom about static relations needs no proof, since every problem is checked against it.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from foalp_cli.formats.ppddl.conditions import all_of
from foalp_cli.formats.ppddl.sorts import ANY, IS
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import proposition
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Relation, Structure
from foalp_cli.logic.substitution import new_variable, substitute
from foalp_cli.logic.syntax import TRUE, Formula, Sort, Var, conjuncts
from foalp_cli.logic.tables import Layout
from foalp_cli.model.domain import Axiom, Domain
from foalp_cli.model.goals import goal_schemas
from foalp_cli.model.mutex_groups import Kind, MutexGroup, Part
from foalp_cli.synthesis import tuning

APART, COLUMN, COMPLETE, TOTAL = "Apart_", "Column_", "Complete_", "Total_"


def kinds_of(domain: Domain) -> list[Kind]:
    """The types that share a sort, and the static predicates that preconditions use as types."""
    needed = (part for a in domain.actions for it in a.preconditions for part in conjuncts(it))
    guards = {part.relation for part in needed if isinstance(part, fol.Atom)}
    unary = (relation for relation in _statics(domain) if len(relation.sorts) == 1)
    kinds = [
        Kind(it.name, it.sorts[0]) for it in unary if it.name in guards or it.name.startswith(IS)
    ]
    unions = (it for it in domain.definitions if it.name.startswith(ANY))
    return [*kinds, *(Kind(it.name, it.parameters[0].sort, it) for it in unions)]


class Regularities:
    """Each method gives axioms that are true in all the starts."""

    def __init__(self, domain: Domain, starts: Sequence[Structure]) -> None:
        self._domain, self._queries = domain, Queries(Layout(domain.signature))
        self._starts = list(map(self._queries.layout.tables, starts))
        self.kinds = {kind: tuple(map(kind.members, starts)) for kind in kinds_of(domain)}
        """With their members in each start. One that always has none is of no use."""
        self.kinds = {kind: members for kind, members in self.kinds.items() if any(members)}

    def of_static_relations(self) -> list[Axiom]:
        candidates = [*self._on_kinds()]
        for relation in self._domain.signature.predicates:
            candidates += () if relation.fluent else self._columns(relation)
        for relation in _statics(self._domain):
            candidates += self._links(relation) if len(relation.sorts) == 2 else ()
        return self._true(candidates)

    def of_fluents(self) -> list[Axiom]:
        """These are not proved to be preserved."""
        fluents = (relation for relation in self._domain.signature.predicates if relation.fluent)
        return self._true(axiom for relation in fluents for axiom in self._columns(relation))

    def of_goals(self, groups: Sequence[MutexGroup]) -> list[Axiom]:
        """A goal asks for no two atoms of a mutex group, and for a compound condition once."""
        schemas, mirrored = goal_schemas(self._domain), []
        wanting = {s.body.relation: s.relation for s in schemas if isinstance(s.body, fol.Atom)}
        for group in groups:
            parts = (Part(wanting[name], key) for name, key in group.parts if name in wanting)
            mirrored.append(MutexGroup(tuple(parts)))
        compound = (
            s for s in schemas if not isinstance(proposition(s.body), fol.Atom | fol.Defined)
        )
        short = (schema for schema in compound if len(schema.variables) <= tuning.MOST_COLUMNS)
        mirrored += [MutexGroup((Part(schema.relation, ()),)) for schema in short]
        axioms = (group.at_most_one(self._domain.signature) for group in mirrored)
        return self._true(axiom for axiom in axioms if axiom.formula != TRUE)

    def _on_kinds(self) -> Iterator[Axiom]:
        plain = [kind for kind in self.kinds if not kind.definition]
        for kind in plain:
            (x,) = self._variables([kind.sort])
            yield Axiom(f"Some_{kind.name}", fol.Exists((x,), kind.of(x)))
        for one, other in (pair for pair in combinations(plain, 2) if pair[0].sort == pair[1].sort):
            (x,) = self._variables([one.sort])
            apart = fol.Not(fol.And((one.of(x), other.of(x))))
            yield Axiom(f"{APART}{one.name}_{other.name}", fol.Forall((x,), apart))
            for part, whole in ((one, other), (other, one)):
                within = fol.Implies(part.of(x), whole.of(x))
                yield Axiom(f"Every_{part.name}_{whole.name}", fol.Forall((x,), within))

    def _columns(self, relation: Relation) -> Iterator[Axiom]:
        if len(relation.sorts) > tuning.MOST_COLUMNS or any(
            it.name == relation.name for it in self.kinds
        ):
            return
        atom = fol.Atom(relation.name, variables := self._variables(relation.sorts))
        for column, x in enumerate(variables, 1):
            for kind in (kind for kind in self.kinds if kind.sort == x.sort):
                name = f"{COLUMN}{column}_{relation.name}_{kind.name}"
                yield Axiom(name, fol.Forall(variables, fol.Implies(atom, kind.of(x))))

    def _links(self, relation: Relation) -> Iterator[Axiom]:
        """That it joins all places to each other, or gives each object just one of another kind."""
        atom = fol.Atom(relation.name, variables := self._variables(relation.sorts))
        (x, y), (first, second) = variables, (self._guard(atom, v) for v in variables)
        if x.sort == y.sort and substitute(first, {x: y}) == second:
            linked = fol.Implies(all_of([first, second, fol.Not(fol.Equal(x, y))]), atom)
            rows = (state[self._queries.layout.relations[relation.name]] for state in self._starts)
            if max(map(len, rows)) > tuning.MOST_LINKS_BY_CHANCE:
                yield Axiom(f"{COMPLETE}{relation.name}", fol.Forall(variables, linked))
            return
        function = MutexGroup((Part(relation.name, (0,)),)).at_most_one(self._domain.signature)
        some = fol.Exists((y,), atom)
        total = fol.Forall((x,), some if first == TRUE else fol.Implies(first, some))
        yield Axiom(f"{TOTAL}{relation.name}", total)
        yield from [function] if self._holds(total) else ()

    def _guard(self, atom: fol.Atom, variable: Var) -> Formula:
        """The smallest kind that has all the objects of that column."""
        by_size = sorted(self.kinds, key=lambda kind: sum(map(len, self.kinds[kind])))
        guards = (kind.of(variable) for kind in by_size if kind.sort == variable.sort)
        claims = ((it, fol.Forall(atom.variables, fol.Implies(atom, it))) for it in guards)
        return next((guard for guard, claim in claims if self._holds(claim)), TRUE)

    def _true(self, axioms: Iterable[Axiom]) -> list[Axiom]:
        return [axiom for axiom in axioms if self._holds(axiom.formula)]

    def _holds(self, formula: Formula) -> bool:
        return all(map(self._queries.test(simplify(formula)), self._starts))

    def _variables(self, sorts: Sequence[Sort]) -> tuple[Var, ...]:
        variables: list[Var] = []
        for sort in sorts:
            taken = self._domain.signature.names | {variable.name for variable in variables}
            variables.append(new_variable(sort, taken))
        return tuple(variables)


def _statics(domain: Domain) -> list[Relation]:
    """Those that the file declares, and the marks of its types."""
    of_goals = {schema.relation for schema in goal_schemas(domain)}
    relations = (it for it in domain.signature.predicates if not (it.fluent or it.is_table))
    return [relation for relation in relations if relation.name not in of_goals]
