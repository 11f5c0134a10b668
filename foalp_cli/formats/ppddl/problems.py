"""A PPDDL problem as an instance of a translated domain.

Each conjunct of its goal is a *schema*, such as on(x, y), applied to some objects. The domain has a
static relation for each schema (see `model.goals`), and the instance lists the objects in it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product

from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.fomdp.numbers import write_range
from foalp_cli.formats.ppddl import metrics
from foalp_cli.formats.ppddl.conditions import Conditions
from foalp_cli.formats.ppddl.effects.outcomes import finite, outcomes
from foalp_cli.formats.ppddl.effects.trees import Change, Updated, parts_of, read_tree, subtrees
from foalp_cli.formats.ppddl.names import plain, recorded, spell, spelt_out, unused_name
from foalp_cli.formats.ppddl.numbers import HAS
from foalp_cli.formats.ppddl.sorts import IS
from foalp_cli.formats.ppddl.syntax import lists
from foalp_cli.formats.ppddl.syntax.arithmetic import number, whole_number
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.keywords import TOTAL_COST
from foalp_cli.formats.ppddl.syntax.lists import OBJECT, Group, Item, Place, Typed, Word, word
from foalp_cli.logic.cube import parameter
from foalp_cli.logic.structure import Fact, Structure
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Const, Defined, Not, Sort, Term, Var
from foalp_cli.logic.thresholds import rows_between
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.effects import on_atoms
from foalp_cli.model.goals import GoalSchema, goal_schemas
from foalp_cli.model.instance import Draw, Instance, cost_guard
from foalp_cli.model.spelling import PREDICATE, PROBLEM, TERM, Spelling
from foalp_cli.system.errors import UnknownGoalError, ignore

_ADVICE = "give this problem with --problem when the domain is solved, proved or imported"


class Problem:
    def __init__(self, document: Document, constants: list[Typed], conditions: Conditions) -> None:
        self.document = document
        self._conditions = conditions
        self.objects: dict[str, Const] = {}
        self.facts: set[Fact] = set()
        self.draws: list[Draw] = []
        self.numbers: dict[Fact, Fraction] = {}
        self._values: dict[Fact, int] = {}
        declared = [*constants, *document.typed(":objects")]
        self._declare(declared)
        known = (it for it, _ in declared if it.text in self.objects)
        words = ((self.objects[it.text].name, it.written) for it in known)
        self._spelling = recorded(TERM, words)
        # A constant whose word was not recorded has one now, and no second word may name it.
        constants_words = {
            k: w for k, w in self._spelling.words.items() if k[1] in conditions.constants
        }
        conditions.spelling = Spelling(constants_words) | conditions.spelling
        conditions.objects = lambda name: self.objects.get(name.text)
        for item in document.items(":init"):
            self._initialise(item)
        self.goals = list(self._goals())
        """Each conjunct's place, its schema with no relation named yet, and its objects."""
        conditions.objects = ignore

    def instance(self, domain: Domain, requires_rewards: bool | None) -> Instance:
        relations = {schema.meaning: schema.relation for schema in goal_schemas(domain)}
        facts, counts_rewards = set(self.facts), metrics.counts_rewards(self.document)
        if not counts_rewards and (guard := cost_guard(domain)):
            facts.add((guard, ()))
        if isinstance(domain.criterion, GoalCost) and not self.document.single(":goal"):
            self.document.name.fail("a discount of 1 needs a `:goal`, and this problem has none")
        for place, schema, objects in self.goals:
            if schema.meaning not in relations:
                message = f"the domain has no goal relation for a goal of this form; {_ADVICE}"
                place.fail(message, UnknownGoalError)
            facts.add((relations[schema.meaning], objects))
        named = dict.fromkeys([*domain.signature.constants, *self.objects.values()])
        sorts = domain.signature.sorts
        members = {sort: tuple(it.name for it in named if it.sort == sort) for sort in sorts}
        self._require_values(domain, members)
        for sort in sorts:
            if not members[sort]:
                if IS + sort not in self._conditions.relations and "_Or_" not in sort:
                    self.document.name.fail(f"there is no object of the type {sort}; {_ADVICE}")
                members[sort] = (f"No_{sort}",)  # it has no type, so nothing can use it
        of, has_bonus = self.document.single(":domain"), domain.criterion.has_bonus
        bonus = metrics.goal_reward(self.document, requires_rewards) if has_bonus else None
        name = plain(self.document.name.text)
        return Instance(
            name=name,
            domain=plain(word(of, "a name").text) if of else None,
            start=Structure(members, frozenset(facts)),
            draws=tuple(self.draws),
            bonus=bonus,
            counts_rewards=counts_rewards,
            horizon=metrics.horizon(self.document),
            numbers=self.numbers,
            spelling=Spelling({(PROBLEM, name): self.document.name.written}) | self._spelling,
        )

    def _declare(self, declared: list[Typed]) -> None:
        conditions, spelling = self._conditions, spell(name.text for name, _ in declared)
        for name, kinds in declared:
            sort = conditions.sort((name, kinds))
            if sort is None and kinds == (OBJECT,):
                continue  # no predicate or action can speak of it
            own = self._name_of(name.text, spelling[name.text])
            new = Const(own, sort or name.fail(f"unknown type `{kinds[0]}`"))
            if self.objects.setdefault(name.text, conditions.constants.get(own, new)) != new:
                name.fail(f"`{name.text}` has another type already")
            if any(conditions.sort((name, (kind,))) != sort for kind in kinds):
                name.fail(f"the domain keeps the types of `{name.text}` apart; {_ADVICE}")
            self.facts |= {
                (marker, (new.name,)) for kind in kinds if (marker := conditions.marker(kind))
            }

    def _name_of(self, word: str, usual: str) -> str:
        """A constant's, if the word is that constant's. Otherwise one that no constant has."""
        conditions = self._conditions
        if constant := conditions.constant(word):
            is_recorded = (TERM, constant.name) in conditions.spelling.words
            if is_recorded or constant.name in (usual, spelt_out(word)):
                return constant.name
        return unused_name(word, conditions.constants) if usual in conditions.constants else usual

    def _initialise(self, item: Item) -> None:
        form = lists.as_atom(item)
        if form.head == "=":
            self._set_number(form)
            return
        if form.head == "at" and len(form.rest) == 2 and isinstance(form.rest[1], Group):
            form.fail("timed initial literals are not supported")
        tree = read_tree(form, self._conditions, {})
        for update in (it for it in subtrees(tree) if isinstance(it, Updated)):
            update.place.fail("an initial state gives a number its value by `=`, with no draw")
        for part in parts_of(finite(tree, None)):
            if isinstance(part, Change):
                self.facts |= {fact_of(part.atom)} if part.adds else set()
                continue
            draw = []
            for effects, odds in outcomes(part, None, form).items():
                if any(effect.variables or effect.condition != TRUE for effect in effects):
                    form.fail("an initial state takes atoms and `probabilistic`, and no conditions")
                facts = frozenset(
                    fact_of(effect.atoms[0]) for effect in on_atoms(effects) if effect.adds
                )
                draw.append((odds.values[0], facts))
            self.draws.append(tuple(draw))

    def _set_number(self, form: Group) -> None:
        """The reward and `total-cost` are counted from the start, whatever they are set to."""
        term, value = form.exactly(2)
        if entry := self._conditions.entry(lists.as_atom(term), {}):
            self.facts.add(fact := fact_of(entry))
            if (amount := number(value)) < 0:
                value.fail("a table holds costs, and no cost is less than 0")
            if self.numbers.setdefault(fact, amount) != amount:
                form.fail("this has another value already")
        elif (written := lists.as_atom(term)).head not in ("reward", TOTAL_COST):
            atom, values, is_defined = self._conditions.number(written, {})
            if (whole := whole_number(value, written.head)) not in values:
                value.fail(f"`{written.head}` was found to be in {write_range(values)}; {_ADVICE}")
            if self._values.setdefault(fact := fact_of(atom), whole) != whole:
                form.fail("this has another value already")
            self.facts |= {(fact[0], row) for row in rows_between(fact[1], values[0], whole)}
            self.facts |= {fact_of(is_defined)} if isinstance(is_defined, Atom) else set()

    def _require_values(self, domain: Domain, objects: Mapping[Sort, Sequence[str]]) -> None:
        """Of each number that the domain takes to have one everywhere."""
        for it in domain.signature.relations:
            is_total = it.values and HAS + it.name not in self._conditions.relations
            for row in product(*(objects[sort] for sort in it.sorts)) if is_total else ():
                if (it.name, row) not in self._values:
                    missing = write_application(*domain.spelling.applied(PREDICATE, it.name, row))
                    self.document.name.fail(f"{missing} has no value; {_ADVICE}")

    def _goals(self) -> Iterator[tuple[Place, GoalSchema, tuple[str, ...]]]:
        goal = self.document.single(":goal")
        if goal is None:
            yield self.document.name, GoalSchema("", (), FALSE), ()
        for form in _conjuncts(goal) if goal else ():
            yield form, *self._shape(form)

    def _shape(self, form: Group) -> tuple[GoalSchema, tuple[str, ...]]:
        """Each object becomes a variable. In a literal, so does each constant."""
        conditions = self._conditions
        ground = conditions.formula(form, {})
        is_literal = isinstance(ground.body if isinstance(ground, Not) else ground, Atom | Defined)
        objects: dict[Var, str] = {}
        seen: Counter[str] = Counter()

        def variable(name: Word) -> Term | None:
            constant = conditions.constant(name.text)
            found = self.objects.get(name.text, constant)
            if found is None or (found == constant and not is_literal):
                return found
            new = parameter(found.sort, seen[found.sort])
            seen[found.sort] += 1
            objects[new] = found.name
            return new

        conditions.objects, before = variable, conditions.objects
        body = conditions.formula(form, {})
        conditions.objects = before
        return GoalSchema("", tuple(objects), body), tuple(objects.values())


def _conjuncts(item: Item) -> Iterator[Group]:
    form = lists.as_atom(item)
    if form.head == "and" or not form.items:
        yield from (conjunct for part in form.rest for conjunct in _conjuncts(part))
    else:
        yield form


def fact_of(atom: Atom) -> Fact:
    return atom.relation, tuple(term.name for term in atom.args if isinstance(term, Const))
