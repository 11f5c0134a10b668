"""Which files count, for a PPDDL domain or problem: the named ones, and those beside them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from foalp_cli.errors import BrokenAxiomError, InputError, MetricMismatchError
from foalp_cli.formats.inst.reader import check_instance
from foalp_cli.formats.ppddl.effects.trees import number
from foalp_cli.formats.ppddl.syntax.documents import Document, read_documents
from foalp_cli.formats.ppddl.syntax.s_expressions import Word, as_atom, spelling
from foalp_cli.formats.ppddl.translation import translate_problem
from foalp_cli.formats.sources import Source, looks_like_ppddl, read_file
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.model.metric import has_payments, recorded_requirement

_MOST_NEIGHBOURS = 20  # more problems rule out more chance invariants, and take longer to read
_LARGEST_NEIGHBOUR = 2**18  # bytes: a larger file that nobody named is not worth the wait


def read_problem(
    source: Source, domain: Domain, note: Callable[[str], None] = lambda _: None
) -> Instance:
    """The first problem in a file, for a domain that was translated earlier."""
    problem = _problems_in(source, read_documents(source))[0]
    requires_rewards, original = recorded_requirement(domain), None
    if requires_rewards is None:
        original = _domain_near(problem, source)
        requires_rewards = original.has_rewards if original else None
    translation = translate_problem(problem, domain, requires_rewards)
    (instance,) = translation.instances
    if original and _has_lost_rewards(domain, original) and instance.counts_rewards:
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


def _has_lost_rewards(domain: Domain, original: Document) -> bool:
    """foalp 0.1.0 left them out if no problem at hand counted them, and the bonus was then 1."""
    changes = (form.rest for form in original.forms if form.head in ("increase", "decrease"))
    pays = any(
        len(change) == 2 and as_atom(change[0]).head == "reward" and number(change[1])
        for change in changes
    )
    return pays and not has_payments(domain) and bool(domain.goal and domain.goal.bonus == 1)


def named_documents(
    domain: Source, problems: Sequence[Source], note: Callable[[str], None]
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
    for documents in _files_beside(domain):
        with suppress(InputError):
            if all(_words(own) == _words(document) for own in _of_kind("domain", documents)):
                problems = _of_kind("problem", documents)
                found += [problem for problem in problems if _is_of(problem, document)]
        if len(found) >= _MOST_NEIGHBOURS:
            break
    return found


def _domain_near(problem: Document, source: Source) -> Document | None:
    """A problem's domain, from its own file or else from its folder."""
    files = chain([read_documents(source)], _files_beside(source))
    domains = (document for documents in files for document in _of_kind("domain", documents))
    return next((domain for domain in domains if _is_of(problem, domain)), None)


def _files_beside(source: Source) -> Iterator[list[Document]]:
    for path in sorted(source.path.parent.glob("*.[pP]*[dD][dD][lL]")) if source.path else []:
        if path.is_file() and path.stat().st_size < _LARGEST_NEIGHBOUR:
            with suppress(InputError):
                yield read_documents(read_file(path, str(path)))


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
