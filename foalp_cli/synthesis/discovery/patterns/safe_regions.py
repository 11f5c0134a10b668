"""Safe regions: a move may leave the traveller unable to go on. Go only where that can be mended.

Every outcome of the move changes the place, and some outcome deletes an atom that the move needs.
A chain of actions restores that atom, and the first of them uses something that the place has. A
place is *safe* if it is the goal, or if it has that and leads to a safe place. The roads must have
no cycle, so that the places ahead are a count that falls.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import TRUE, Atom, Definition, Equal, Formula, Not, Var
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy, instantiated
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.assumptions import Assumption
from foalp_cli.synthesis.discovery.building import all_of, any_of, empty_policy, every, some, use
from foalp_cli.synthesis.discovery.names import new_name
from foalp_cli.synthesis.discovery.patterns.shapes import Shape, atoms_of, shapes_of, without
from foalp_cli.synthesis.discovery.subgoals import subgoals_of


def safe_regions(domain: Domain) -> Iterator[RulePolicy]:
    shapes, subgoals = shapes_of(domain), subgoals_of(domain)
    wanted = subgoals[0].wanted if len(subgoals) == 1 else None
    if wanted is None or len(wanted.variables) != 1:
        return
    goal = Definition("", wanted.variables, subgoals[0].wish)
    for move in shapes:
        origins, ends = (atoms_of(wanted.relation, it) for it in (move.uses_up, move.adds))
        if len(origins) == len(ends) == 1 and all(ends[0] in it.adds for it in move.outcomes):
            for fit in (it for it in move.uses_up if it != origins[0] and not it.free):
                for repairs in _repairs(fit, wanted.relation, shapes, ()):
                    if origins[0].variables and ends[0].variables:
                        yield _policy(move, (origins[0], ends[0]), fit, repairs, goal, domain)


def _repairs(
    atom: Atom, place: str, shapes: Sequence[Shape], later: tuple[Shape, ...]
) -> Iterator[tuple[Shape, ...]]:
    """Chains of actions that make the atom true, the last action first."""
    for shape in shapes if len(later) < tuning.MOST_STEPS_OF_A_PLAN else ():
        if atom in shape.adds and shape not in later:
            if any(it.variables for it in atoms_of(place, shape.needs)):
                yield (*later, shape)
            for needed in (it for it in shape.uses_up if not it.free):
                yield from _repairs(needed, place, shapes, (*later, shape))


def _policy(
    move: Shape,
    ends: tuple[Atom, Atom],
    fit: Atom,
    repairs: Sequence[Shape],
    goal: Definition,
    domain: Domain,
) -> RulePolicy:
    origin, destination = (it.variables[0] for it in ends)
    a, b, c = (Var(name, origin.sort) for name in ("a", "b", "c"))
    road = _apart_from(move, [ends[0], fit], (origin, destination))
    site = next(it for it in atoms_of(ends[0].relation, repairs[-1].needs) if it.variables)
    stock = _apart_from(repairs[-1], [site], site.variables[:1])
    safe_name, ahead_name = (new_name(it, domain) for it in ("Safe", "Ahead"))

    def at(place: Var) -> Formula:
        return substitute(ends[0], {origin: place})

    def safe(place: Var) -> Atom:
        return Atom(safe_name, (place,))

    def ahead(*places: Var) -> Atom:
        return Atom(ahead_name, places)

    is_goal, is_stocked = instantiated(goal, a), instantiated(stock, a)
    leads_on = some([b], instantiated(road, a, b), safe(b))
    by_way_of = some([c], instantiated(road, a, c), any_of(Equal(c, b), ahead(c, b)))
    to_pass = Definition(new_name("to_pass", domain), (b,), some([a], at(a), ahead(a, b)))
    in_hand = (it for shape in repairs[:-1] for it in shape.uses_up if not it.free)
    beyond = all_of(ahead(a, b), every([c], ahead(b, c), ahead(a, c)))
    claims = {
        "placed": (some([a], at(a)), "the traveller is somewhere"),
        "one_place": (every([a, b], all_of(at(a), at(b)), Equal(a, b)), "it is at one place only"),
        "one_goal": (
            every([a, b], all_of(is_goal, instantiated(goal, b)), Equal(a, b)),
            "the goal is one place",
        ),
        "no_cycle": (every([a], TRUE, Not(ahead(a, a))), "the roads have no cycle"),
        "unfolds": (
            every([a, b], instantiated(road, a, b), beyond),
            f"`{ahead_name}` is as it is defined, which asks nothing",
        ),
        "stocked": (
            every([a], all_of(use(to_pass, a), safe(a), Not(is_goal)), is_stocked),
            f"each safe place ahead still allows `{repairs[-1].action.name}`",
        ),
        "onward": (
            every([a], all_of(any_of(safe(a), at(a)), Not(is_goal)), leads_on),
            "the traveller's place leads to a safe one",
        ),
        "mendable": (
            every([a], at(a), any_of(fit, *in_hand, is_stocked, is_goal)),
            f"`{fit.relation}` holds, or can be restored on the spot",
        ),
    }
    return replace(
        empty_policy(domain),
        rules=(move.rule(safe(destination)), *(it.rule() for it in repairs)),
        counts=(to_pass,),
        lets=(
            Definition(safe_name, (a,), any_of(is_goal, all_of(is_stocked, leads_on))),
            Definition(ahead_name, (a, b), by_way_of),
        ),
        stated=tuple(Assumption(name, *claim) for name, claim in claims.items()),
    )


def _apart_from(shape: Shape, atoms: Sequence[Atom], variables: tuple[Var, ...]) -> Definition:
    """The rest of its precondition, as a relation between some of its parameters."""
    rest = (it for it in without(shape.needs, atoms) if it.free or not isinstance(it, fol.Not))
    others = (x for x in shape.parameters if x not in variables)
    return Definition("", variables, some(others, *rest))
