"""Supplies: each goal uses up one item that nothing restores. Balance the items against the goals.

The action that *finishes* a goal deletes an atom U(s) that it needs, and no action adds one.
Another action may have to *collect* s first. Both may need an agent at a place. If the agent can
come back, it makes trips. If not, it walks a corridor and leaves no item behind.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import TRUE, Atom, Definition, Equal, Formula, Not, Term, Var
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import Balance, RulePolicy, instantiated
from foalp_cli.model.policy.trips import Travel
from foalp_cli.synthesis.discovery.assumptions import Assumption
from foalp_cli.synthesis.discovery.building import (
    all_of,
    any_of,
    empty_policy,
    every,
    rule,
    some,
    use,
)
from foalp_cli.synthesis.discovery.names import new_name
from foalp_cli.synthesis.discovery.patterns.shapes import Shape, atoms_of, shapes_of, without
from foalp_cli.synthesis.discovery.subgoals import Subgoal, subgoals_of
from foalp_cli.synthesis.discovery.travellers import Traveller, gate_of, moves_in, with_travellers


@dataclass(frozen=True)
class _Errand:
    """An action that finishes or collects."""

    shape: Shape
    item: Var
    agent: tuple[Term, ...] = ()
    place: Term | None = None
    """Where it needs the agent."""
    needs: tuple[Formula, ...] = ()
    """The rest of its precondition."""

    def where(self, within: Definition | None) -> Formula:
        """That the agent can get there."""
        return use(within, self.place) if within and self.place else TRUE

    def for_some(self, kept: Collection[Term], *parts: Formula) -> Formula:
        return some(without(self.shape.parameters, kept), *parts)


@dataclass(frozen=True)
class _Supply:
    subgoal: Subgoal
    served: tuple[Var, ...]
    """The subgoal's tuple, among the parameters of `finish`."""
    finish: _Errand
    collect: _Errand | None

    def with_agent(self, travel: Travel) -> "_Supply":
        finish = _with_agent(self.finish, travel, self.served)
        return replace(
            self, finish=finish, collect=self.collect and _with_agent(self.collect, travel, ())
        )


def supplies(domain: Domain, travellers: Sequence[Traveller]) -> Iterator[RulePolicy]:
    shapes, subgoals = shapes_of(domain), subgoals_of(domain)
    for supply in _supplies_for(subgoals[0], shapes) if len(subgoals) == 1 else ():
        errands = filter(None, [supply.finish, supply.collect])
        fluents = {name for it in errands for name in fol.relations(all_of(*it.needs))}
        moves = [it for _, it in moves_in(domain).values() if it.fluent.name in fluents]
        if returning := [it for it in travellers if it.travel.fluent.name in fluents]:
            yield _with_trips(supply.with_agent(returning[0].travel), returning[0], domain)
        elif moves:
            yield _along_a_corridor(supply.with_agent(moves[0]), moves[0], shapes, domain)
        else:
            yield _balanced(supply, None, empty_policy(domain))


def _supplies_for(subgoal: Subgoal, shapes: Sequence[Shape]) -> Iterator[_Supply]:
    if (wanted := subgoal.wanted) is None or wanted.args != subgoal.variables:
        return
    restored = {atom.relation for it in shapes for atom in it.adds}
    for shape in shapes:
        for met in (it for it in atoms_of(wanted.relation, shape.adds) if it.args == it.variables):
            for used in (it for it in shape.uses_up if it.relation not in restored):
                for item in without(used.variables, met.args) if len(used.args) == 1 else ():
                    finish = _Errand(shape, item, needs=shape.needs)
                    yield _Supply(subgoal, met.variables, finish, _collecting(finish, shapes))


def _collecting(finish: _Errand, shapes: Sequence[Shape]) -> _Errand | None:
    """The action that adds an atom by which `finish` has its item."""
    for had in (it for it in finish.needs if isinstance(it, Atom) and finish.item in it.args):
        for shape in shapes:
            for added in atoms_of(had.relation, shape.adds):
                if isinstance(item := added.args[had.args.index(finish.item)], Var):
                    return _Errand(shape, item, needs=shape.needs)
    return None


def _with_agent(errand: _Errand, travel: Travel, things: Collection[Term]) -> _Errand:
    for atom in atoms_of(travel.fluent.name, errand.needs):
        agent = (*atom.args[: travel.column], *atom.args[travel.column + 1 :])
        if {errand.item, *things}.isdisjoint(agent):
            needs = tuple(without(errand.needs, [atom]))
            return replace(errand, agent=agent, place=atom.args[travel.column], needs=needs)
    return errand


def _balanced(
    supply: _Supply, within: Definition | None, frame: RulePolicy, at_the_site: Formula = TRUE
) -> RulePolicy:
    """`within` holds of the places that the agent can get to."""
    finish, domain, unmet = supply.finish, frame.domain, supply.subgoal.unmet
    of_the_item = [it for it in finish.needs if finish.item in it.free]
    of_its_holder = [it for it in finish.needs if it.free <= all_of(*of_the_item).free and it.free]
    in_hand = finish.for_some([finish.item], *of_the_item, *of_its_holder)
    counts = [Definition(new_name("in_hand", domain), (finish.item,), in_hand)]
    rules = [finish.shape.rule(is_due := use(unmet, *supply.served))]
    if collect := supply.collect:
        gained = {atom.relation for atom in collect.shape.adds}
        own = (it for it in of_the_item if it.free == {finish.item})
        qualities = (it for it in own if gained.isdisjoint(fol.relations(it)))
        is_fit = substitute(all_of(*qualities), {finish.item: collect.item})
        rest = without(collect.needs, fol.conjuncts(is_fit))
        lies = all_of(is_fit, collect.for_some([collect.item], *rest, collect.where(within)))
        counts.append(Definition(new_name("to_collect", domain), (collect.item,), lies))
        rules.append(collect.shape.rule(is_fit))
    site = (*without(finish.needs, of_the_item), finish.where(within), at_the_site)
    claim = every(supply.served, is_due, finish.for_some(supply.served, *site))
    words = (
        f"each goal that `{unmet.name}` counts is where `{finish.shape.action.name}` can meet it"
    )
    return replace(
        frame,
        rules=tuple(rules),
        counts=(unmet, *counts),
        stated=(*frame.stated, Assumption("reachable", claim, words)),
        balances=(Balance("enough", tuple(counts), (unmet,)),),
    )


def _with_trips(supply: _Supply, traveller: Traveller, domain: Domain) -> RulePolicy:
    travel, (*who, _, there) = traveller.travel, traveller.travel.variables
    within = Definition(new_name("Within", domain), (there,), some(who, traveller.range))
    frame = with_travellers(empty_policy(domain), [traveller])
    policy = _balanced(supply, within, replace(frame, stated=(*frame.stated, *_one_agent(travel))))
    rules = []
    for errand, acting in zip((supply.finish, supply.collect), policy.rules, strict=False):
        rules.append(acting)
        if errand and errand.place:
            ends = (*errand.agent, Var("origin", there.sort), errand.place)
            needs = (acting.condition, *errand.needs, errand.where(within))
            rules.append(rule(needs, travel.action, ends))
    return replace(policy, rules=tuple(rules))


def _along_a_corridor(
    supply: _Supply, travel: Travel, shapes: Sequence[Shape], domain: Domain
) -> RulePolicy:
    (*who, a, b), gate, name = travel.variables, gate_of(travel), new_name("Ahead", domain)
    c, of_places = Var("beyond", a.sort), without(fol.conjuncts(travel.edge), fol.conjuncts(gate))
    link = Definition("", (a, b), some(who, *of_places))
    onward = any_of(Equal(a, b), some([c], instantiated(link, a, c), Atom(name, (c, b))))
    is_ahead = some([*who, a], gate, travel.at(a), Atom(name, (a, b)))
    within = Definition(new_name("to_pass", domain), (b,), is_ahead)
    single = all_of(Not(Atom(name, (b, a))), fol.Implies(instantiated(link, a, c), Equal(b, c)))
    placed = every(who, gate, some([a], travel.at(a)))
    unfolds = every([a, b], TRUE, fol.Iff(Atom(name, (a, b)), onward))
    stated = (
        *_one_agent(travel),
        Assumption("placed", placed, f"the one who takes `{travel.ways[0].action}` is somewhere"),
        Assumption("unfolds", unfolds, f"`{name}` is as it is defined, which asks nothing"),
        Assumption("corridor", every([a, b, c], link.body, single), "the way has no fork or loop"),
    )
    frame = replace(empty_policy(domain), lets=(Definition(name, (a, b), onward),), stated=stated)
    site = supply.finish.place
    policy = _balanced(
        supply, within, frame, Not(some([c], instantiated(link, site, c))) if site else TRUE
    )
    walk = next(it for it in shapes if it.action.name == travel.ways[0].action)
    return replace(policy, rules=(*policy.rules, walk.rule()), counts=(*policy.counts, within))


def _one_agent(travel: Travel) -> Iterator[Assumption]:
    if who := travel.variables[:-2]:
        twins = {x: Var(f"other {x.name}", x.sort) for x in who}
        both = all_of(gate_of(travel), substitute(gate_of(travel), twins))
        same = all_of(*map(Equal, twins, twins.values()))
        words = f"at most one object can take `{travel.ways[0].action}`"
        yield Assumption("one_agent", every([*who, *twins.values()], both, same), words)
