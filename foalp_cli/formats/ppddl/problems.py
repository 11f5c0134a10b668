"""A PPDDL problem as an instance of a translated domain.

Each conjunct of its goal is a *shape*, such as on(x, y), applied to some objects. The domain has a
static relation for each shape (see `model.goals`), and the instance lists the objects in it.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from foalp_cli.formats.ppddl.conditions import Conditions
from foalp_cli.formats.ppddl.documents import NO_NUMBERS, Document
from foalp_cli.formats.ppddl.effect_trees import Change, number, parts_of, read_tree
from foalp_cli.formats.ppddl.lists import OBJECT, Group, Item, Place, Typed, Word, as_atom, word
from foalp_cli.formats.ppddl.names import find, plain, spell
from foalp_cli.formats.ppddl.outcomes import finite, outcomes
from foalp_cli.formats.ppddl.sorts import IS
from foalp_cli.logic.cube import parameter
from foalp_cli.logic.structure import Fact, Structure
from foalp_cli.logic.syntax import FALSE, TRUE, Atom, Const, Not, Term, Var
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import Shape, shapes_of
from foalp_cli.model.instance import Draw, Instance

_ADVICE = "give this problem with --problem when the domain is solved or imported"


class Problem:
    def __init__(self, document: Document, constants: list[Typed], conditions: Conditions) -> None:
        self.document = document
        self._conditions = conditions
        self.objects: dict[str, Const] = {}
        self.facts: set[Fact] = set()
        self.draws: list[Draw] = []
        self._declare([*constants, *document.typed(":objects")])
        conditions.objects = lambda name: self.objects.get(name.text)
        for item in document.items(":init"):
            self._initialise(item)
        self.goals = list(self._goals())
        """Each conjunct's place, its shape with no relation named yet, and its objects."""
        conditions.objects = lambda _: None

    @property
    def is_about_reward(self) -> bool | None:
        """What its `:metric` says: reward counts, or only reaching the goal does."""
        metric = self.document.items(":metric")
        if not metric:
            return None
        aim = word(metric[0], "`maximize` or `minimize`").text, as_atom(metric[-1]).head
        for_goal = [
            ("maximize", "goal-achieved"),
            ("maximize", "goal-probability"),
            ("minimize", "total-time"),
        ]
        if len(metric) != 2 or aim not in (("maximize", "reward"), *for_goal):
            metric[0].fail("this `:metric` is not supported; `maximize (reward)` is")
        return aim not in for_goal

    def bonus(self, has_rewards: bool) -> Fraction:
        if (stated := self.document.single(":goal-reward")) and self.is_about_reward is not False:
            return number(stated)
        is_implied = has_rewards or self.document.has_rewards
        return Fraction(not (is_implied if self.is_about_reward is None else self.is_about_reward))

    def instance(self, domain: Domain, bonus: Fraction | None) -> Instance:
        relations = {each.meaning: each.relation for each in shapes_of(domain)}
        facts = set(self.facts)
        for place, shape, objects in self.goals:
            if shape.meaning not in relations:
                place.fail(f"the domain has no goal relation for a goal of this form; {_ADVICE}")
            facts.add((relations[shape.meaning], objects))
        named = dict.fromkeys([*domain.signature.constants, *self.objects.values()])
        members = {}
        for sort in domain.signature.sorts:
            members[sort] = tuple(each.name for each in named if each.sort == sort)
            if not members[sort]:
                if IS + sort not in self._conditions.relations and "_Or_" not in sort:
                    self.document.name.fail(f"there is no object of the type {sort}; {_ADVICE}")
                members[sort] = (f"No_{sort}",)  # it has no type, so nothing can use it
        differs = domain.goal is not None and bonus != domain.goal.bonus
        start, name = Structure(members, frozenset(facts)), plain(self.document.name.text)
        of = self.document.single(":domain")
        of_name = plain(word(of, "a name").text) if of else None
        return Instance(name, of_name, start, tuple(self.draws), bonus if differs else None)

    def _declare(self, declared: list[Typed]) -> None:
        conditions, spelling = self._conditions, spell(name.text for name, _ in declared)
        for name, kinds in declared:
            sort = conditions.sort((name, kinds))
            if sort is None and kinds == (OBJECT,):
                continue  # no predicate or action can speak of it
            known = conditions.constants.get(spelling[name.text])
            new = Const(spelling[name.text], sort or name.fail(f"unknown type `{kinds[0]}`"))
            if self.objects.setdefault(name.text, known or new) != new:
                name.fail(f"`{name.text}` has another type already")
            self.facts |= {
                (each, (new.name,)) for kind in kinds if (each := conditions.marker(kind))
            }

    def _initialise(self, item: Item) -> None:
        form = as_atom(item)
        if form.head == "=":
            if as_atom(form.exactly(2)[0]).head != "reward":
                form.fail(f"`=` sets a number, and {NO_NUMBERS}")
            return
        for part in parts_of(finite(read_tree(form, self._conditions, {}), None)):
            if isinstance(part, Change):
                self.facts |= {fact_of(part.atom)} if part.adds else set()
                continue
            draw = []
            for effects, odds in outcomes(part, None, form).items():
                if any(each.variables or each.condition != TRUE for each in effects):
                    form.fail("an initial state takes atoms and `probabilistic`, and no conditions")
                facts = frozenset(fact_of(each.atoms[0]) for each in effects if each.adds)
                draw.append((odds.values[0], facts))
            self.draws.append(tuple(draw))

    def _goals(self) -> Iterator[tuple[Place, Shape, tuple[str, ...]]]:
        goal = self.document.single(":goal")
        if goal is None:
            yield self.document.name, Shape("", (), FALSE), ()
        for form in _conjuncts(goal) if goal else ():
            yield form, *self._shape(form)

    def _shape(self, form: Group) -> tuple[Shape, tuple[str, ...]]:
        """Each object becomes a variable. In a literal, so does each constant."""
        conditions = self._conditions
        ground = conditions.formula(form, {})
        is_literal = isinstance(ground.body if isinstance(ground, Not) else ground, Atom)
        objects: dict[Var, str] = {}
        seen: Counter[str] = Counter()

        def variable(name: Word) -> Term | None:
            constant = conditions.constants.get(find(name.text, conditions.constants) or "")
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
        return Shape("", tuple(objects), body), tuple(objects.values())


def _conjuncts(item: Item) -> Iterator[Group]:
    form = as_atom(item)
    if form.head == "and" or not form.items:
        yield from (each for part in form.rest for each in _conjuncts(part))
    else:
        yield form


def fact_of(atom: Atom) -> Fact:
    return atom.relation, tuple(each.name for each in atom.args if isinstance(each, Const))
