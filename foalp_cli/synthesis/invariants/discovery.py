"""Mutex groups (see `model.mutex_groups`), proposed from a domain's effects and then proved.

An action that deletes one atom and adds another, about the same objects, may be moving something
from place to place. Parts that such actions link are proposed together, if at the start of every
problem each key is in exactly one of their places. A proposal is kept if the prover shows that
every action preserves it, given those that are kept already.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, permutations, product
from math import prod

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import Atom
from foalp_cli.model.backup import Operator, operators
from foalp_cli.model.costs import has_lookups
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Axiom, Domain
from foalp_cli.model.effects import on_atoms
from foalp_cli.model.instance import Instance
from foalp_cli.model.mutex_groups import Kind, MutexGroup, Part
from foalp_cli.model.per_object.events import signature_with_draws
from foalp_cli.prover.consistency import Evidence, Reasoner
from foalp_cli.prover.fomax.maximum import maximise
from foalp_cli.prover.prover import Prover
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.invariants.regularities import APART, COLUMN, Regularities
from foalp_cli.system.deadline import Deadline, within
from foalp_cli.verify.obligations import preservation


@dataclass(frozen=True)
class Invariants:
    found: tuple[MutexGroup, ...]
    is_cut_short: bool
    others: tuple[Axiom, ...] = ()
    """Where a ratio is sought, also the `regularities` that are static or proved."""


def find_invariants(
    domain: Domain, instances: Sequence[Instance], prover: Prover, deadline: Deadline
) -> Invariants:
    starts = [state for instance in instances for _, state in instance.starts()]
    seeks_a_ratio = isinstance(domain.criterion, GoalCost) and not has_lookups(domain)
    regular = Regularities(domain, starts) if seeks_a_ratio and starts else None
    proposals = _proposals(domain, starts, regular.kinds if regular else {})
    pending = list(islice(proposals, tuning.MOST_PROPOSALS + 1)) if starts else []
    is_cut_short = len(pending) > tuning.MOST_PROPOSALS
    actions, theory, found = operators(domain), domain.theory(), list[MutexGroup]()
    others = list[Axiom]()

    def reasoner_with(axioms: Sequence[Axiom]) -> Reasoner:
        larger = theory | {axiom.name: simplify(axiom.formula) for axiom in axioms}
        reasoner = Reasoner(signature_with_draws(domain), larger, prover, True, deadline)
        if regular:
            reasoner.search_roomier_models()
        return reasoner

    def admit_together(axioms: Sequence[Axiom]) -> None:
        """The most of them that preserve each other: drop those that fail, and try again."""
        while axioms:
            reasoner = reasoner_with(axioms)
            if (kept := [it for it in axioms if _is_preserved(it, actions, reasoner)]) == axioms:
                theory.update(reasoner.axioms)
                others.extend(kept)
                return
            axioms = kept

    def admit(axiom: Axiom) -> bool:
        """It joins the theory only if it is proved to be preserved."""
        reasoner = reasoner_with([axiom])
        if is_kept := _is_preserved(axiom, actions, reasoner):
            theory.update(reasoner.axioms)
        return is_kept

    def admit_all(_: Deadline) -> bool:
        if regular:
            admit_together(regular.of_static_relations())
            admit_together(regular.of_fluents())
        while True:
            before = len(found)
            # The largest first, since it says all that its parts would.
            for group in sorted(pending, key=lambda group: -len(group.parts)):
                is_known = any(set(group.parts) <= set(other.parts) for other in found)
                if not is_known and admit(group.at_most_one(domain.signature)):
                    is_exhaustive = admit(group.at_least_one(domain.signature))
                    found.append(replace(group, is_exhaustive=is_exhaustive))
            if len(found) == before:
                return True

    is_cut_short |= not within(deadline, admit_all)
    others += regular.of_goals(found) if regular else ()
    return Invariants(tuple(found), is_cut_short, tuple(others))


def likely_invariants(domain: Domain, instances: Sequence[Instance]) -> list[Axiom]:
    """The mutex groups of these starts, of their goals, and of their types. None is proved."""
    if not (starts := [state for instance in instances for _, state in instance.starts()]):
        return []
    regular = Regularities(domain, starts)
    groups = list(islice(_proposals(domain, starts, regular.kinds), tuning.MOST_PROPOSALS))
    exactly_one = (replace(group, is_exhaustive=True) for group in groups)
    axioms = [axiom for group in exactly_one for axiom in group.axioms(domain.signature)]
    on_types = (*regular.of_static_relations(), *regular.of_fluents())
    axioms += (it for it in on_types if it.name.startswith((APART, COLUMN)))
    return list({it.name: it for it in (*axioms, *regular.of_goals(groups))}.values())


def _is_preserved(axiom: Axiom, actions: Sequence[Operator], reasoner: Reasoner) -> bool:
    def compute() -> tuple[bool, Evidence]:
        evidence = Evidence()
        for obligation in preservation({axiom.name: reasoner.axioms[axiom.name]}, actions):
            broken, lemmas = maximise(reasoner, obligation.network, obligation.given, Fraction(0))
            if broken:
                return False, Evidence()
            evidence |= lemmas
        return True, evidence

    return reasoner.until_proved(compute)[0]


def _proposals(
    domain: Domain, starts: Sequence[Structure], kinds: Mapping[Kind, tuple[frozenset[str], ...]]
) -> Iterator[MutexGroup]:
    links = _links(domain)
    sorts = {relation.name: relation.sorts for relation in domain.signature.relations}
    counts = {part: [part.counts(state.facts) for state in starts] for part in links}
    pending = [frozenset([part]) for part in sorted(links) if list(part.key) == sorted(part.key)]
    seen = set(pending)
    for group in islice(pending, tuning.MOST_GROUPS):
        parts = sorted(group)
        totals = [
            sum((counts[part][at] for part in parts), Counter[tuple[str, ...]]())
            for at in range(len(starts))
        ]
        if any(count > 1 for total in totals for count in total.values()):
            continue
        key = [sorts[parts[0].relation][at] for at in parts[0].key]
        is_placed = all(
            len(total) == prod(len(start.objects[sort]) for sort in key)
            for total, start in zip(totals, starts, strict=True)
        )
        moves = len(parts) > 1 or (
            parts[0] in links[parts[0]] and len(key) < len(sorts[parts[0].relation])
        )
        placed = tuple(frozenset(name for row in total for name in row) for total in totals)
        kind = next((it for it in kinds if [it.sort] == key and kinds[it] == placed), None)
        if (is_placed or kind) and moves and not _is_coincidence(parts, sorts, starts):
            yield MutexGroup(tuple(parts), kind=None if is_placed else kind)
        for other in sorted({linked for part in parts for linked in links[part]}):
            is_new = all(other.relation != part.relation for part in parts)
            larger = group | {other}
            if is_new and len(larger) <= tuning.MOST_PARTS and larger not in seen:
                seen.add(larger)
                pending.append(larger)


def _is_coincidence(
    parts: Sequence[Part], sorts: dict[str, tuple[str, ...]], starts: Sequence[Structure]
) -> bool:
    """With a single truck, "one truck is in one city" holds. It would refuse larger problems."""
    counted = [{it for at, it in enumerate(sorts[name]) if at not in key} for name, key in parts]
    return any(
        all(len(state.objects[sort]) == 1 for state in starts)
        for sort in set.intersection(*counted)
    )


def _links(domain: Domain) -> dict[Part, set[Part]]:
    """For each part, those that some action trades it for, with the same objects in the key."""
    links: dict[Part, set[Part]] = {}
    for action in (*domain.actions, *domain.events):
        effects = on_atoms(action.all_effects)
        added, deleted = (
            {atom for effect in effects if effect.adds == adds for atom in effect.atoms}
            for adds in (True, False)
        )
        for new, old in product(added, deleted):
            for (one, objects), (other, others) in product(_parts(new), _parts(old)):
                if objects == others:
                    links.setdefault(one, set()).add(other)
                    links.setdefault(other, set()).add(one)
    return links


def _parts(atom: Atom) -> Iterator[tuple[Part, tuple[object, ...]]]:
    for size in range(tuning.MOST_KEY_COLUMNS + 1):
        for key in permutations(range(len(atom.args)), size):
            yield Part(atom.relation, key), tuple(atom.args[at] for at in key)
