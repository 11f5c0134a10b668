"""From a plan for one tuple to rules, by regression (Gretton and Thiébaux, 2004).

    C₀ = ¬unmet(x)        Cₖ = unmet(x) ∧ pre(aₖ) ∧ Regr(Cₖ₋₁, aₖ) ∧ aₖ undoes no goal

aₖ is the k-th step from the end, with new variables. Cₖ is cut down to the case that the example
was in, and says "in its range" where a step asks for a traveller's place. So wherever Cₖ holds,
some trips and then aₖ lead to Cₖ₋₁, and the last k steps are a plan for x.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.cube import Cube, free_variables
from foalp_cli.logic.simplify import conjoin, disjoin, exists, simplify
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import And, Atom, Defined, Formula, Not, Term, Var, negate
from foalp_cli.logic.tables import Row
from foalp_cli.model.backup import Outcome
from foalp_cli.model.case import joint_partitions
from foalp_cli.model.domain import Action
from foalp_cli.model.policy.statements import Rule
from foalp_cli.synthesis.discovery.building import rule
from foalp_cli.synthesis.discovery.conjunctions import Lifting, core, solved
from foalp_cli.synthesis.discovery.examples import Examples
from foalp_cli.synthesis.discovery.plans import Step
from foalp_cli.synthesis.discovery.subgoals import Subgoal
from foalp_cli.synthesis.discovery.travellers import Stop, Traveller


@dataclass(frozen=True, eq=False)
class Suffix:
    subgoal: Subgoal
    length: int
    condition: Cube
    stops: tuple[Stop, ...]
    step: tuple[Action, tuple[Term, ...]] | None
    """Its first. There is none where the trips are all that it takes."""

    @cached_property
    def rules(self) -> list[tuple[tuple[bool, int, int], Rule]]:
        """Each with its distance from the goal."""
        rules = [rule_for(self.subgoal, self.condition, *self.step)] if self.step else []
        for at, (traveller, atom) in reversed(list(enumerate(self.stops))):
            (who, there), reached = traveller.parts(atom), (it for _, it in self.stops[:at])
            arguments = (*who, Var("origin", there.sort), there)
            condition = self.condition.union(reached)
            rules.append(rule_for(self.subgoal, condition, traveller.travel.action, arguments))
        return [((self.subgoal.is_late, self.length, at), it) for at, it in enumerate(rules)]


def rule_for(
    subgoal: Subgoal, condition: Cube, action: Action, arguments: tuple[Term, ...]
) -> Rule:
    literals = sorted(condition)
    if subgoal.literals <= condition:
        rest = (it for it in literals if it not in subgoal.literals)
        literals = [Defined(subgoal.unmet, subgoal.variables), *rest]
    return rule(literals, action, arguments)


def trip_alone(subgoal: Subgoal, stop: Stop) -> Suffix:
    traveller, atom = stop
    condition = conjoin([subgoal.unmet.body, traveller.about(traveller.range, atom)])
    return Suffix(subgoal, 1, frozenset(fol.conjuncts(condition)), (stop,), None)


def suffixes_of(
    plan: Sequence[Step],
    subgoal: Subgoal,
    row: Row,
    guarded: Sequence[Subgoal],
    travellers: Sequence[Traveller],
    examples: Examples,
) -> Iterator[Suffix]:
    lifting = Lifting(dict(zip(subgoal.variables, row, strict=True)))
    actions = {action.name: action for action in examples.frame.domain.actions}
    wanted = negate(subgoal.unmet.body)
    for length, (before, move, choice) in enumerate(reversed(plan), 1):
        state = examples.simulator.layout.structure(before)
        operator = examples.frame.operators[move.name]
        pairs = zip(operator.parameters, move.arguments, strict=True)
        terms = {x: lifting.new(x.sort, name) for x, name in pairs}
        outcome = operator.outcomes[choice]
        needs = [subgoal.unmet.body, *operator.precondition, _can_happen(outcome)]
        needs += [outcome.transition.regress(wanted), *(_spares(it, outcome) for it in guarded)]
        needed = simplify(substitute(And(tuple(needs)), terms))
        if not state.holds(needed, lifting.binding):
            return  # it relied on a traveller's being in two places at once
        implicant = list(lifting.implicant(needed, state))
        literals, arguments = solved(implicant, list(terms.values()), subgoal.variables)
        stops = tuple(_stops(literals, travellers, state, lifting))
        ranges = (traveller.about(traveller.range, atom) for traveller, atom in stops)
        static = conjoin([*literals.difference(atom for _, atom in stops), *ranges])
        fixed = free_variables(frozenset(atom for _, atom in stops)).union(
            subgoal.variables, *(term.free for term in arguments)
        )
        condition = core(frozenset(fol.conjuncts(static)), fixed)
        yield Suffix(subgoal, length, condition, stops, (actions[move.name], arguments))
        wanted = conjoin(core(condition, subgoal.variables))


def _can_happen(outcome: Outcome) -> Formula:
    cases = joint_partitions([outcome.probability])
    return negate(disjoin(conjoin(cube) for cube, (chance,) in cases if not chance))


def _spares(subgoal: Subgoal, outcome: Outcome) -> Formula:
    """No tuple that is met before the outcome is unmet after it."""
    unmet = subgoal.unmet.body
    return negate(exists(subgoal.variables, And((Not(unmet), outcome.transition.regress(unmet)))))


def _stops(
    literals: Cube, travellers: Sequence[Traveller], state: Structure, lifting: Lifting
) -> Iterator[Stop]:
    for atom in (it for it in sorted(literals) if isinstance(it, Atom)):
        for traveller in (it for it in travellers if it.travel.fluent.name == atom.relation):
            if state.holds(traveller.about(traveller.gate, atom), lifting.binding):
                yield traveller, atom
                break
