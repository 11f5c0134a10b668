"""PPDDL files to a domain that has its invariants, and to instances."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from foalp_cli.api import tuning
from foalp_cli.api.request import Request
from foalp_cli.formats.inst.reader import check_instance
from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.ppddl.files import named_documents, neighbours, on_horizons
from foalp_cli.formats.ppddl.metrics import has_a_goal_and_no_rewards
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.translation import Translation, translate, types_are_apart
from foalp_cli.formats.sources import Source
from foalp_cli.model.domain import Axiom
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import InputError

DEFAULT_DISCOUNT = Fraction(99, 100)
"""Near 1, since most PPDDL problems are judged by success, however long it takes."""


def import_files(
    request: Request,
    domain: Source,
    problems: Sequence[Source],
    discount: Fraction | None,
    proves: bool,
    for_a_plan_file: bool,
) -> Translation:
    """The instances are those of `problems`, or else of the domain's own file."""
    note, deadline = request.note, request.deadline
    if discount is not None and not 0 < discount <= 1:
        raise InputError("--discount must be above 0 and at most 1")
    document, given = named_documents(domain, problems, note)
    at_hand, on_discount = given or neighbours(document, domain), None
    if discount is None:
        discount, on_discount = _default_discount(document, given, at_hand, for_a_plan_file)
    translation, at_hand = _translated(document, given, at_hand, discount)
    if on_discount:
        note(on_discount)
    if not at_hand:
        note("No problem is at hand, so no invariant can be found; give some with --problem.")
    elif not given:
        note(f"Invariants and goals are taken from {_those_beside(at_hand, domain)}.")
    if proves:
        from foalp_cli.prover.prover import Prover
        from foalp_cli.synthesis.invariants.discovery import find_invariants

        limit = Deadline.after(min(tuning.SECONDS_FOR_INVARIANTS, deadline.remaining / 3))
        with Prover(request.prover_settings(), deadline) as running:
            invariants = find_invariants(translation.domain, translation.instances, running, limit)
        if invariants.is_cut_short:
            note("The search for invariants reached its limit, so there may be more.")
        if invariants.found:
            translation = translate(document, at_hand, discount, invariants.found)
        if invariants.others:
            translation = _with_axioms(translation, invariants.others)
            note(_on_regularities(invariants.others))

    instances = translation.instances[: len(given)]
    for instance, problem in zip(instances, given, strict=True):
        check_instance(instance, translation.domain, problem.name.source.name)
    for remark in (*translation.notes, *on_horizons(instances)):
        note(remark)
    if translation.domain.goal and len({instance.bonus for instance in translation.instances}) > 1:
        note(
            "The problems at hand differ in their goal reward. The domain takes the first one's, "
            f"{write_number(translation.domain.goal.bonus)}, and a bound holds for that alone."
        )
    return Translation(translation.domain, instances)


def import_for_a_policy(
    request: Request, domain: Source, problems: Sequence[Source], goals: Collection[str] | None
) -> tuple[Translation, bool]:
    """With no discount, no invariants, and every problem at hand. Also whether it has `oneof`.

    `goals` are those that the policy names. There are none if it is yet to be found.
    """
    document, given = named_documents(domain, problems, request.note)
    at_hand = given or neighbours(document, domain)
    translation, at_hand = _translated(document, given, at_hand, Fraction(1), goals or ())
    if at_hand and not given:
        taken = (
            "Goals and examples are taken from"
            if goals is None
            else "Goals are taken from the policy, and"
        )
        request.note(f"{taken} {_those_beside(at_hand, domain)}.")
    for remark in translation.notes:
        request.note(remark)
    translation = _with_axioms(translation, [*types_are_apart(translation)])
    return translation, any(form.head == "oneof" for form in document.forms)


def _translated(
    domain: Document,
    given: Sequence[Document],
    at_hand: list[Document],
    discount: Fraction,
    goals: Collection[str] | None = None,
) -> tuple[Translation, list[Document]]:
    """With the problems that it has. A fault in a file that nobody named must not stop the work."""
    try:
        return translate(domain, at_hand, discount, goals=goals), at_hand
    except InputError:
        if given or not at_hand:
            raise
        return translate(domain, [], discount, goals=goals), []


def _those_beside(problems: Sequence[Document], domain: Source) -> str:
    return f"the {f'{len(problems)} problems' if problems[1:] else 'problem'} beside {domain.name}"


def _default_discount(
    domain: Document, given: Sequence[Document], at_hand: Sequence[Document], for_a_plan_file: bool
) -> tuple[Fraction, str]:
    """With a note that names it, since the file does not."""
    if any(it.has_action_costs for it in (domain, *given)):
        return Fraction(1), "The discount is 1, since the files speak of `total-cost`."
    remark = f"PDDL states no discount, so {write_number(DEFAULT_DISCOUNT)} is used."
    with suppress(InputError):  # the translation reports it, if it is in a file that counts
        if has_a_goal_and_no_rewards(domain, at_hand):
            if for_a_plan_file:
                return Fraction(1), "The discount is 1, since a plan file is asked for."
            remark += (
                " That prefers a quick way to a sure one. There is a goal and no reward, so the "
                "problem's own metric is answered by `--discount 1`: the highest probability of "
                "the goal, and then the fewest steps."
            )
    return DEFAULT_DISCOUNT, remark


def _with_axioms(translation: Translation, axioms: Sequence[Axiom]) -> Translation:
    named = {axiom.name: axiom for axiom in (*axioms, *translation.domain.axioms)}
    return replace(translation, domain=replace(translation.domain, axioms=tuple(named.values())))


def _on_regularities(axioms: Sequence[Axiom]) -> str:
    from foalp_cli.synthesis.invariants.regularities import COMPLETE, TOTAL

    links = ", ".join(f"`{it.name}`" for it in axioms if it.name.startswith((COMPLETE, TOTAL)))
    return (
        "What the problems at hand have in common, such as the kinds of their objects"
        f"{links and f' and {links}'}, becomes axioms. A ratio holds for the problems that meet "
        "them, and `foalp import` shows them."
    )
