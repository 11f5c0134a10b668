"""Which files count, for a PPDDL domain or problem: the named ones, and those beside them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from foalp_cli.formats.inst.reader import check_instance
from foalp_cli.formats.ppddl.metrics import changes_the_reward
from foalp_cli.formats.ppddl.names import action_names, guessed_word
from foalp_cli.formats.ppddl.sorts import declarations
from foalp_cli.formats.ppddl.syntax.documents import Document, read_documents
from foalp_cli.formats.ppddl.syntax.lists import Word, spelling
from foalp_cli.formats.ppddl.translation import translate_problem
from foalp_cli.formats.sources import Source, files_beside, looks_like_ppddl
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance, has_payments
from foalp_cli.model.spelling import ACTION, TERM, Spelling
from foalp_cli.system.errors import BrokenAxiomError, InputError, MetricMismatchError, Note, ignore

_MOST_NEIGHBOURS = 20  # more problems rule out more chance invariants, and take longer to read


def read_problem(source: Source, domain: Domain, note: Note = ignore) -> Instance:
    """The first problem in a file, for a domain that was translated earlier."""
    problem = _problems_in(source, read_documents(source))[0]
    requires_rewards = domain.pddl.requires_rewards if domain.pddl else None
    is_spelt = bool(domain.spelling)
    original = None if is_spelt and requires_rewards is not None else _domain_near(problem, source)
    has_lost_rewards = requires_rewards is None and original and _has_lost_rewards(domain, original)
    if requires_rewards is None and original:
        requires_rewards = original.has_rewards
    recovered = Spelling() if is_spelt else _recovered_spelling(domain, original, problem, note)
    translation = translate_problem(
        problem, replace(domain, spelling=domain.spelling | recovered), requires_rewards
    )
    (instance,) = translation.instances
    instance = replace(instance, spelling=recovered | instance.spelling)
    if original and has_lost_rewards and instance.counts_rewards:
        raise MetricMismatchError(
            f"the metric of {source.name} counts rewards, and {domain.name} was translated without "
            f"them; start again from {original.name.source.name}"
        )
    if requires_rewards is None:
        note(
            f"This translation of {domain.name} does not record its metric. If the PPDDL domain "
            f"has `:rewards`, start again from that: no bound may cover {source.name} otherwise."
        )
    try:
        check_instance(instance, instance.as_of(domain), source.name)
    except BrokenAxiomError as error:
        advice = "if the axiom came from other problems, translate the domain with this one too"
        raise BrokenAxiomError(f"{error}\n{advice}") from error
    for remark in (*translation.notes, *on_horizons([instance])):
        note(remark)
    return instance


def has_domain(source: Source) -> bool:
    return looks_like_ppddl(source.text) and bool(_of_kind("domain", read_documents(source)))


def on_horizons(instances: Sequence[Instance]) -> Iterator[str]:
    if any(instance.horizon for instance in instances):
        yield (
            "`:horizon` is only the default for `--steps` in a simulation of the PPDDL problem. "
            "It is ignored in values, policies and bounds, and an .inst file does not keep it."
        )


def _recovered_spelling(
    domain: Domain, original: Document | None, problem: Document, note: Note
) -> Spelling:
    """For a domain that was written by hand, or translated before its spelling was kept."""
    if original:
        with suppress(InputError):
            _, _, declared = declarations(original, [problem])
            terms = {key: word for key, word in declared.words.items() if key[0] == TERM}
            return Spelling(terms) | action_names(original.schemas)[1]
    names = [*(a.name for a in domain.actions), *(c.name for c in domain.signature.constants)]
    doubtful = next((name for name in names if "_" in name and guessed_word(name) == name), None)
    if doubtful and domain.pddl:
        note(
            f"This translation of {domain.name} does not record whether the PPDDL has `_` or `-` "
            f"in names such as `{doubtful}`. An object is taken for a constant if they differ in "
            "that alone. To be sure, put the domain's file beside the problem."
        )
    return Spelling({(ACTION, action.name): guessed_word(action.name) for action in domain.actions})


def _has_lost_rewards(domain: Domain, original: Document) -> bool:
    """foalp 0.1.0 left them out if no problem at hand counted them, and the bonus was then 1."""
    has_bonus_1 = bool(domain.goal and domain.goal.bonus == 1)
    return changes_the_reward(original) and not has_payments(domain) and has_bonus_1


def named_documents(
    domain: Source, problems: Sequence[Source], note: Note
) -> tuple[Document, list[Document]]:
    own = read_documents(domain)
    domains, given = _of_kind("domain", own), []
    for source in problems:
        documents = own if source.text == domain.text else read_documents(source)
        given += _problems_in(source, documents)
        for embedded in _of_kind("domain", documents):
            if not domains or _words(embedded) != _words(domains[0]):
                if len(problems) > 1:
                    embedded.name.fail(
                        f"this domain differs from {domain.name}'s; give one problem at a time"
                    )
                note(
                    f"{source.name} has its own domain, which is used in place of {domain.name}'s."
                )
                domains = [embedded]
    if not domains:
        raise InputError(
            f"{domain.name} defines a problem and no domain; give the domain's file first"
        )
    for second in domains[1:]:
        second.name.fail("a file may define one domain, and this is a second")
    return domains[0], given or _of_kind("problem", own)


def neighbours(document: Document, domain: Source) -> list[Document]:
    """The domain's problems in its own folder. Invariants need some initial states."""
    found: list[Document] = []
    for documents in _parsed(_files_beside(domain, document.name.text)):
        with suppress(InputError):
            if all(_words(own) == _words(document) for own in _of_kind("domain", documents)):
                problems = _of_kind("problem", documents)
                found += [problem for problem in problems if _is_of(problem, document)]
        if len(found) >= _MOST_NEIGHBOURS:
            break
    return found


def unnamed_inputs(domain: Source) -> list[Source]:
    """The files that `neighbours` may look in, if this domain is given with no problem."""
    document, own_problems = named_documents(domain, (), ignore)
    return [] if own_problems else list(_files_beside(domain, document.name.text))


def _domain_near(problem: Document, source: Source) -> Document | None:
    """A problem's domain, from its own file or else from its folder."""
    if not isinstance(named := problem.single(":domain"), Word):
        return None
    heading = re.compile(r"\((\s|;.*+)*+domain\b", re.I)  # which spares the problems' parsing
    beside = (it for it in (source, *_files_beside(source, named.text)) if heading.search(it.text))
    files = _parsed(beside)
    domains = (document for documents in files for document in _of_kind("domain", documents))
    return next((domain for domain in domains if _is_of(problem, domain)), None)


def _files_beside(source: Source, domain: str) -> Iterator[Source]:
    return files_beside(source, domain, "*.[pP]*[dD][dD][lL]")


def _parsed(sources: Iterable[Source]) -> Iterator[list[Document]]:
    for source in sources:
        with suppress(InputError):
            yield read_documents(source)


def _problems_in(source: Source, documents: Sequence[Document]) -> list[Document]:
    if problems := _of_kind("problem", documents):
        return problems
    raise InputError(f"{source.name} defines no problem")


def _of_kind(kind: str, documents: Sequence[Document]) -> list[Document]:
    return [document for document in documents if document.kind == kind]


def _is_of(problem: Document, domain: Document) -> bool:
    named = problem.single(":domain")
    return isinstance(named, Word) and named.text == domain.name.text


def _words(document: Document) -> list[object]:
    return [spelling(section) for groups in document.sections.values() for section in groups]
