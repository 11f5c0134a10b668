"""Supplies: each goal uses up one item that nothing restores. Balance the items against the goals.

The action that *finishes* a goal deletes an atom U(s) that it needs, and no action adds one.
Another action may have to *collect* s first. Both may need an agent at a place. If the agent can
come back, it makes trips. If not, it walks a corridor and leaves no item behind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import TRUE, Atom, Definition, Equal, Formula, Not, Term, Var
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import Balance, Rule, RulePolicy, instantiated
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
    """An action's precondition, in three parts."""

    shape: Shape
    stop: Atom | None
    """Where it needs the agent."""
    of_the_item: tuple[Formula, ...]
    of_the_rest: tuple[Formula, ...]

    def somewhere(self, within: Definition | None, *parts: Formula) -> Formula:
        """With the agent able to get there."""
        return all_of(*parts, *([use(within, *self.stop.args)] if within and self.stop else []))


@dataclass(frozen=True)
class _Supply:
    subgoal: Subgoal
    served: tuple[Term, ...]
    """The subgoal's tuple, among the parameters of `finish`."""
    finish: Shape
    used: Atom
    collect: Shape | None
    collected: Atom | None
    """The atom by which `finish` has the item, as `collect` adds it."""


def supplies(domain: Domain, travellers: Sequence[Traveller]) -> Iterator[RulePolicy]:
    shapes, subgoals = shapes_of(domain), subgoals_of(domain)
    for supply in _supplies_for(subgoals[0], shapes) if len(subgoals) == 1 else ():
        fluents = fol.relations(fol.And(supply.finish.needs))
        moves = [it for _, it in moves_in(domain).values() if it.fluent.name in fluents]
        if returning := [it for it in travellers if it.travel.fluent.name in fluents]:
            yield _with_trips(supply, returning[0], domain)
        elif moves:
            yield _along_a_corridor(supply, moves[0], shapes, domain)
        else:
            yield _balanced(supply, _errands(supply, None), None, empty_policy(domain))


def _supplies_for(subgoal: Subgoal, shapes: Sequence[Shape]) -> Iterator[_Supply]:
    restored, wanted = {atom.relation for it in shapes for atom in it.adds}, subgoal.wanted
    for finish in shapes if wanted and wanted.args == subgoal.variables else ():
        for met in atoms_of(wanted.relation, finish.adds) if wanted else ():
            for used in (it for it in finish.uses_up if it.relation not in restored):
                if len(used.variables) == len(used.args) == 1 and used.args[0] not in met.args:
                    had = {
                        it.relation
                        for it in finish.needs
                        if isinstance(it, Atom) and it.free >= used.free
                    }
                    adding = (
                        (it, atom) for it in shapes for atom in it.adds if atom.relation in had
                    )
                    yield _Supply(subgoal, met.args, finish, used, *next(adding, (None, None)))


def _errands(supply: _Supply, travel: Travel | None) -> list[tuple[_Errand, Var]]:
    """Finishing and then collecting, each with its parameter for the item."""
    (item,), pairs = supply.used.variables, []
    pairs.append((supply.finish, item))
    if supply.collect and supply.collected:
        had = next(
            it for it in atoms_of(supply.collected.relation, supply.finish.needs) if item in it.args
        )
        if isinstance(taken := supply.collected.args[had.args.index(item)], Var):
            pairs.append((supply.collect, taken))
    errands = []
    for shape, own in pairs:
        things = {own, *supply.served} if shape is supply.finish else {own}
        places = atoms_of(travel.fluent.name, shape.needs) if travel else []
        stop = next((it for it in places if travel and things.isdisjoint(_who(it, travel))), None)
        rest = without(shape.needs, [stop] if stop else [])
        of_the_item = tuple(it for it in rest if own in it.free)
        errands.append((_Errand(shape, stop, of_the_item, tuple(without(rest, of_the_item))), own))
    return errands


def _balanced(
    supply: _Supply,
    errands: Sequence[tuple[_Errand, Var]],
    within: Definition | None,
    policy: RulePolicy,
    at_the_site: Formula = TRUE,
) -> RulePolicy:
    """`within` holds of the atoms of the agent's fluent that it can make true."""
    (finish, item), domain, unmet = errands[0], policy.domain, supply.subgoal.unmet
    others = without(finish.shape.parameters, [item])
    of_its_holder = (
        it for it in finish.of_the_rest if it.free and it.free <= _free(finish.of_the_item)
    )
    in_hand = some(_variables(others), *finish.of_the_item, *of_its_holder)
    counts = [Definition(new_name("in_hand", domain), (item,), in_hand)]
    rules = [finish.shape.rule(use(unmet, *supply.served))]
    for collect, taken in errands[1:]:
        fit = substitute(
            all_of(*(it for it in finish.of_the_item if it.free == {item})), {item: taken}
        )
        lies = collect.somewhere(within, *collect.of_the_item, *collect.of_the_rest)
        body = all_of(fit, some(_variables(without(collect.shape.parameters, [taken])), lies))
        counts.append(Definition(new_name("to_collect", domain), (taken,), body))
        rules.insert(0, collect.shape.rule(fit))
    site = finish.somewhere(within, *finish.of_the_rest, at_the_site)
    served = _variables(supply.served)
    claim = some(_variables(without(finish.shape.parameters, [item, *served])), site)
    words = (
        f"each goal that `{unmet.name}` counts is where `{finish.shape.action.name}` can reach it"
    )
    reachable = Assumption("reachable", every(served, use(unmet, *supply.served), claim), words)
    return replace(
        policy,
        rules=tuple(rules),
        counts=(unmet, *counts),
        stated=(*policy.stated, *[reachable] * (claim != TRUE)),
        balances=(Balance("enough", tuple(counts), (unmet,)),),
    )


def _with_trips(supply: _Supply, traveller: Traveller, domain: Domain) -> RulePolicy:
    travel = traveller.travel
    placed = travel.at(travel.variables[-1])
    within = Definition(new_name("Within", domain), placed.variables, traveller.range)
    frame, errands = with_travellers(empty_policy(domain), [traveller]), _errands(supply, travel)
    frame = replace(frame, stated=(*frame.stated, *_one_agent(travel)))
    policy, trips = _balanced(supply, errands, within, frame), list[Rule]()
    for (errand, _), acting in zip(errands, policy.rules[::-1], strict=True):
        if errand.stop:
            who, there = traveller.parts(errand.stop)
            needs = errand.somewhere(
                within, acting.condition, *errand.of_the_item, *errand.of_the_rest
            )
            trips.append(rule([needs], travel.action, (*who, Var("origin", there.sort), there)))
    return replace(policy, rules=(*policy.rules[::-1], *trips))


def _along_a_corridor(
    supply: _Supply, travel: Travel, shapes: Sequence[Shape], domain: Domain
) -> RulePolicy:
    (*who, a, b), gate = travel.variables, gate_of(travel)
    c = Var("beyond", a.sort)
    link = Definition(
        "", (a, b), some(who, *without(fol.conjuncts(travel.edge), fol.conjuncts(gate)))
    )
    name = new_name("Ahead", domain)
    onward = any_of(Equal(a, b), some([c], instantiated(link, a, c), Atom(name, (c, b))))
    here_on = all_of(gate, some([a], travel.at(a), Atom(name, (a, b))))
    within = Definition(new_name("to_pass", domain), travel.at(b).variables, here_on)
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
    errands = _errands(supply, travel)
    stop = errands[0][0].stop
    at_the_end = Not(some([c], instantiated(link, stop.args[travel.column], c))) if stop else TRUE
    policy = _balanced(supply, errands, within, frame, at_the_end)
    walk = next(it for it in shapes if it.action.name == travel.ways[0].action)
    return replace(policy, rules=(*policy.rules, walk.rule()), counts=(*policy.counts, within))


def _one_agent(travel: Travel) -> Iterator[Assumption]:
    if who := travel.variables[:-2]:
        twins = {x: Var(f"{x.name}'", x.sort) for x in who}
        both = all_of(gate_of(travel), substitute(gate_of(travel), twins))
        same = all_of(*map(Equal, twins, twins.values()))
        words = f"at most one object can take `{travel.ways[0].action}`"
        yield Assumption("one_agent", every([*who, *twins.values()], both, same), words)


def _who(place: Atom, travel: Travel) -> list[Term]:
    return [term for at, term in enumerate(place.args) if at != travel.column]


def _free(formulas: Sequence[Formula]) -> frozenset[Var]:
    return fol.And(tuple(formulas)).free


def _variables(terms: Sequence[object]) -> list[Var]:
    return [term for term in terms if isinstance(term, Var)]
