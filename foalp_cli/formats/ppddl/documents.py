"""The domains and problems that a PPDDL file defines, split into their sections."""

from collections.abc import Mapping
from dataclasses import dataclass

from foalp_cli.errors import InputError
from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.ppddl.lists import (
    Group,
    Item,
    Typed,
    Word,
    group,
    read_lists,
    typed_list,
    word,
)
from foalp_cli.formats.sources import Source

NO_NUMBERS = "numeric fluents other than the reward are not supported"

_SECTIONS = {
    "domain": (":requirements", ":types", ":constants", ":predicates", ":functions", ":action"),
    "problem": (
        *(":domain", ":requirements", ":objects", ":init"),
        *(":goal", ":goal-reward", ":metric", ":horizon"),
    ),
}
_ACTION_KEYS = (":parameters", ":precondition", ":effect")


@dataclass(frozen=True)
class Schema:
    """An action as it is written."""

    name: Word
    parameters: list[Typed]
    precondition: Item | None
    effect: Item | None


@dataclass(frozen=True)
class Document:
    kind: str
    name: Word
    sections: Mapping[str, tuple[Group, ...]]

    def items(self, section: str) -> list[Item]:
        return [item for each in self.sections.get(section, ()) for item in each.rest]

    def typed(self, section: str) -> list[Typed]:
        return [typed for each in self.sections.get(section, ()) for typed in typed_list(each.rest)]

    def single(self, section: str) -> Item | None:
        found = self.sections.get(section, ())
        for second in found[1:]:
            second.fail(f"there is a `{section}` already")
        return found[0].exactly(1)[0] if found else None

    @property
    def has_rewards(self) -> bool:
        flags = {word(each, "a requirement").text for each in self.items(":requirements")}
        return not flags.isdisjoint((":rewards", ":mdp"))

    @property
    def schemas(self) -> list[Schema]:
        return list(map(_schema, self.sections.get(":action", ())))


def read_documents(source: Source) -> list[Document]:
    documents = [_document(group(item, "`(define …)`")) for item in read_lists(source)]
    if not documents:
        raise InputError(f"{source.name} defines no domain and no problem")
    return documents


def _document(definition: Group) -> Document:
    title = definition.rest[0] if definition.head == "define" and definition.rest else None
    if not isinstance(title, Group) or title.head not in _SECTIONS:
        definition.fail("expected `(define (domain …) …)` or `(define (problem …) …)`")
    sections: dict[str, tuple[Group, ...]] = {}
    known = _SECTIONS[title.head]
    for item in definition.rest[1:]:
        if isinstance(item, Word) and item.text.isdigit():
            continue  # a competition file has a stray number between two actions
        section = group(item, "a section such as `(:action …)` or `(:init …)`")
        if section.head not in known:
            near = suggestion(section.head, known)
            section.fail(f"a {title.head} cannot have the section `{section.head}` here{near}")
        sections[section.head] = (*sections.get(section.head, ()), section)
    document = Document(title.head, word(title.exactly(1)[0], "a name"), sections)
    for item in document.items(":functions"):
        if isinstance(item, Group) and item.head != "reward":
            item.fail(f"`:functions` declares `{item.head}`, and {NO_NUMBERS}")
    return document


def _schema(action: Group) -> Schema:
    if not action.rest:
        action.fail("this action has no name")
    parts: dict[str, Item] = {}
    remaining = iter(action.rest[1:])
    for item in remaining:
        key = word(item, "`:parameters`, `:precondition` or `:effect`")
        if key.text not in _ACTION_KEYS or key.text in parts:
            near = suggestion(key.text, set(_ACTION_KEYS) - parts.keys())
            key.fail(f"an action cannot have `{key.text}` here{near}")
        parts[key.text] = next(remaining, None) or key.fail(f"`{key.text}` has nothing after it")
    listed = group(parts[":parameters"], "a list").items if ":parameters" in parts else ()
    name = word(action.rest[0], "the action's name")
    return Schema(name, typed_list(listed), parts.get(":precondition"), parts.get(":effect"))
