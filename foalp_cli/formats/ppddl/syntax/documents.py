"""The domains and problems that a PPDDL file defines, split into their sections."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.ppddl.syntax import keywords
from foalp_cli.formats.ppddl.syntax.lists import (
    OBJECT,
    Group,
    Item,
    Typed,
    Word,
    as_atom,
    group,
    groups_in,
    read_lists,
    typed_list,
    word,
)
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError

_ON_NUMBERS = ("increase", "decrease", "=")


@dataclass(frozen=True)
class Schema:
    """An action as it is written."""

    name: Word
    parameters: list[Typed]
    precondition: Item | None
    effect: Item | None
    vars: int
    """How many of the parameters are `:vars`, which come last."""


@dataclass(frozen=True)
class Rule:
    """One `:derived` section: the predicate in its head holds wherever its body does."""

    head: Group
    parameters: list[Typed]
    body: Item


@dataclass(frozen=True)
class Document:
    kind: str
    name: Word
    sections: Mapping[str, tuple[Group, ...]]

    def items(self, section: str) -> list[Item]:
        return [item for found in self.sections.get(section, ()) for item in found.rest]

    def typed(self, section: str) -> list[Typed]:
        return [it for found in self.sections.get(section, ()) for it in typed_list(found.rest)]

    def single(self, section: str) -> Item | None:
        found = self.sections.get(section, ())
        for second in found[1:]:
            second.fail(f"there is a `{section}` already")
        return found[0].exactly(1)[0] if found else None

    @property
    def has_rewards(self) -> bool:
        flags = {word(item, "a requirement").text for item in self.items(":requirements")}
        return not flags.isdisjoint((":rewards", ":mdp"))

    @property
    def has_action_costs(self) -> bool:
        """Whether it speaks of `total-cost`."""
        forms = (
            form for key in (":action", ":init") for it in self.items(key) for form in groups_in(it)
        )
        numbers = [item for form in forms if form.head in _ON_NUMBERS for item in form.rest[:1]]
        numbers += [*self.items(":functions"), *self.items(":metric")]
        return any(as_atom(item).head == keywords.TOTAL_COST for item in numbers)

    @cached_property
    def tables(self) -> list[Group]:
        """The functions that nothing but action costs reads."""
        if not (self._functions and self.has_action_costs):
            return []
        used = [form.rest[0] for form in self.forms if form.head in keywords.UPDATES and form.rest]
        used += (form for form in self.forms if form.head in keywords.COMPARISONS)
        parts = (part for item in used for part in groups_in(as_atom(item)))
        words = {it.text for part in parts for it in part.items if isinstance(it, Word)}
        return [function for function in self._functions if function.head not in words]

    @property
    def numbers(self) -> list[Group]:
        """The other functions: its numeric fluents."""
        return [function for function in self._functions if function not in self.tables]

    @property
    def _functions(self) -> list[Group]:
        functions = (item for item in self.items(":functions") if isinstance(item, Group))
        return [it for it in functions if it.head not in ("reward", keywords.TOTAL_COST)]

    @property
    def initial_values(self) -> list[Group]:
        forms = map(as_atom, self.items(":init"))
        return [form for form in forms if form.head == "=" and form.exactly(2)]

    @property
    def schemas(self) -> list[Schema]:
        return list(map(_schema, self.sections.get(":action", ())))

    @property
    def predicates(self) -> list[Group]:
        """Those that are declared, and those that only a rule introduces."""
        declared = [as_atom(item) for item in self.items(":predicates")]
        names = {predicate.head for predicate in declared}
        heads = [as_atom(section.exactly(2)[0]) for section in self.sections.get(":derived", ())]
        return [*declared, *{head.head: head for head in heads if head.head not in names}.values()]

    @property
    def rules(self) -> list[Rule]:
        declared = {predicate.head: predicate for predicate in self.predicates}
        sections = (section.exactly(2) for section in self.sections.get(":derived", ()))
        return [_rule(as_atom(head), body, declared) for head, body in sections]

    @property
    def forms(self) -> Iterator[Group]:
        """Every list in a condition or an effect."""
        bodies = [*self.items(":goal"), *(rule.body for rule in self.rules)]
        for schema in self.schemas:
            bodies += filter(None, (schema.precondition, schema.effect))
        return (form for body in bodies for form in groups_in(body))


def read_documents(source: Source) -> list[Document]:
    lists = [group(item, "`(define …)`") for item in read_lists(source)]
    # The first competitions' files were Lisp, and open with its `(in-package …)`.
    documents = [_document(form) for form in lists if form.head != "in-package"]
    if not documents:
        raise InputError(f"{source.name} defines no domain and no problem")
    return documents


def _document(definition: Group) -> Document:
    title = definition.rest[0] if definition.head == "define" and definition.rest else None
    if not isinstance(title, Group) or title.head not in keywords.SECTIONS:
        definition.fail("expected `(define (domain …) …)` or `(define (problem …) …)`")
    sections: dict[str, tuple[Group, ...]] = {}
    known = keywords.SECTIONS[title.head]
    for item in definition.rest[1:]:
        if isinstance(item, Word) and item.text.isdigit():
            continue  # a competition file has a stray number between two actions
        section = group(item, "a section such as `(:action …)` or `(:init …)`")
        if section.head not in known:
            near = suggestion(section.head, known)
            section.fail(
                keywords.refusal(section.head)
                or f"a {title.head} cannot have the section `{section.head}` here{near}"
            )
        sections[section.head] = (*sections.get(section.head, ()), section)
    return Document(title.head, word(title.exactly(1)[0], "a name"), sections)


def _rule(head: Group, body: Item, predicates: Mapping[str, Group]) -> Rule:
    written, declared = typed_list(head.rest), typed_list(predicates[head.head].rest)
    if len(written) != len(declared):
        head.fail(f"`{head.head}` takes {len(declared)}, but has {len(written)} here")
    parameters = [
        (name, inherited if kinds == (OBJECT,) else kinds)
        for (name, kinds), (_, inherited) in zip(written, declared, strict=True)
    ]
    return Rule(head, parameters, body)


def _schema(action: Group) -> Schema:
    if not action.rest:
        action.fail("this action has no name")
    parts: dict[str, Item] = {}
    remaining = iter(action.rest[1:])
    for item in remaining:
        key = word(item, "`:parameters`, `:precondition` or `:effect`")
        if key.text not in keywords.ACTION_KEYS or key.text in parts:
            near = suggestion(key.text, set(keywords.ACTION_KEYS) - parts.keys())
            key.fail(keywords.refusal(key.text) or f"an action cannot have `{key.text}` here{near}")
        parts[key.text] = next(remaining, None) or key.fail(f"`{key.text}` has nothing after it")
    # PDDL 1.2's `:vars` are parameters that the precondition fixes.
    own, more = (
        typed_list(group(parts[key], "a list").items) if key in parts else []
        for key in (":parameters", ":vars")
    )
    name = word(action.rest[0], "the action's name")
    return Schema(name, own + more, parts.get(":precondition"), parts.get(":effect"), len(more))
