"""PPDDL's types as sorts, and its predicates as relations.

Sorts are disjoint and never empty, and types need be neither. So types that share objects, through
a hierarchy or an `either`, make one sort. A static relation `Is_t` then holds of the objects that
are declared as a t, and the definition `Any_t` takes in t's subtypes too. A type that is a whole
sort needs neither, unless some problem leaves it empty.
"""

from collections.abc import Iterator, Sequence

from foalp_cli.formats.ppddl.names import recorded, spell
from foalp_cli.formats.ppddl.numbers import numeric_relations
from foalp_cli.formats.ppddl.syntax.documents import Document
from foalp_cli.formats.ppddl.syntax.lists import (
    OBJECT,
    Group,
    Typed,
    Word,
    typed_list,
    word,
)
from foalp_cli.logic.cube import connected
from foalp_cli.logic.structure import Relation, Signature
from foalp_cli.logic.syntax import Atom, Const, Definition, Or, Sort, Var
from foalp_cli.model.spelling import FUNCTION, PREDICATE, TERM, TYPE, Spelling

IS, ANY, TABLE = "Is_", "Any_", "Table_"


def borrowed_objects(domain: Document, problems: Sequence[Document]) -> list[Typed]:
    """Those that the domain speaks of and only a problem declares. They serve as constants."""
    heads = {
        "=",
        *(predicate.head for predicate in (*domain.predicates, *domain.tables, *domain.numbers)),
    }
    terms = [item for form in domain.forms if form.head in heads for item in form.rest]
    undeclared = {term.text for term in terms if isinstance(term, Word)}
    undeclared -= {name.text for name, _ in domain.typed(":constants")}
    declared = [typed for problem in reversed(problems) for typed in problem.typed(":objects")]
    borrowed = {name.text: (name, kinds) for name, kinds in declared if name.text in undeclared}
    return list(borrowed.values())


def declarations(
    domain: Document, problems: Sequence[Document]
) -> tuple[Signature, tuple[Definition, ...], Spelling]:
    """Every predicate is static here. Its actions show which are not, and its rules define some."""
    constants = [*domain.typed(":constants"), *borrowed_objects(domain, problems)]
    predicates = domain.predicates
    uses = [types for _, types in (*constants, *_binders(domain, problems))]
    uses += [types for it in problems for _, types in it.typed(":objects") if len(types) > 1]
    below = _subtypes(domain, uses)
    populations = [
        {t for _, types in (*domain.typed(":constants"), *problem.typed(":objects")) for t in types}
        for problem in problems
    ]
    spelling = spell(below)

    sort_of: dict[str, Sort] = {}
    relations, definitions = [], []
    for family in connected(list(below), lambda kind: below[kind], uses):
        whole = [kind for kind in family if below[kind] == set(family)]
        tops = [kind for kind in family if not any(below[kind] < below[t] for t in family)]
        sort = spelling[whole[0]] if whole else "_Or_".join(spelling[top] for top in tops)
        sort_of |= dict.fromkeys(family, sort)
        is_never_empty = whole and all(types.intersection(family) for types in populations)
        for kind in family:
            if not (is_never_empty and kind == whole[0]):
                relations.append(Relation(IS + spelling[kind], (sort,), False))
                if len(below[kind]) > 1:
                    x = Var("x", sort)
                    cases = tuple(Atom(IS + spelling[t], (x,)) for t in sorted(below[kind]))
                    definitions.append(Definition(ANY + spelling[kind], (x,), Or(cases)))

    heads = [word(it.items[0], "a predicate") for it in predicates if it.items]
    for number in domain.numbers:
        if not number.head or any(number.head == predicate.head for predicate in predicates):
            number.fail("a numeric fluent needs a name that no predicate has")
    heads += (word(it.items[0], "a function") for it in domain.numbers)
    names = spell(head.text for head in heads)
    words = recorded(TYPE, ((name, kind) for kind, name in spelling.items()))
    words |= recorded(PREDICATE, ((names[head.text], head.written) for head in heads))
    declared: dict[str, Relation] = {}
    for predicate in predicates:
        if not predicate.head:
            predicate.fail("expected a predicate")
        columns = tuple(sort_of[types[0]] for _, types in typed_list(predicate.rest))
        relation = Relation(names[predicate.head], columns, False)
        if declared.setdefault(predicate.head, relation) != relation:
            predicate.fail(f"`{predicate.head}` is declared already, with other types")
    relations += numeric_relations(domain, problems, names, sort_of) if domain.numbers else ()
    names = spell(table.head for table in domain.tables)
    words |= recorded(FUNCTION, ((name, head) for head, name in names.items()))
    for table in {table.head: table for table in domain.tables}.values():
        columns = tuple(sort_of[types[0]] for _, types in typed_list(table.rest))
        relations.append(Relation(TABLE + names[table.head], columns, False, is_table=True))

    names = spell(name.text for name, _ in constants)
    named = {name.text: Const(names[name.text], sort_of[types[0]]) for name, types in constants}
    sorts = tuple(dict.fromkeys(sort_of.values()))
    signature = Signature(sorts, tuple(named.values()), (*declared.values(), *relations))
    words |= recorded(TERM, ((names[name.text], name.written) for name, _ in constants))
    return signature, tuple(definitions), words


def _binders(domain: Document, problems: Sequence[Document]) -> Iterator[Typed]:
    for schema in domain.schemas:
        yield from schema.parameters
    for predicate in (*domain.predicates, *domain.tables, *domain.numbers):
        yield from typed_list(predicate.rest)
    for rule in domain.rules:
        yield from rule.parameters
    for form in (form for document in (*problems, domain) for form in document.forms):
        if form.head in ("forall", "exists") and form.rest and isinstance(form.rest[0], Group):
            yield from typed_list(form.rest[0].items)


def _subtypes(domain: Document, uses: Sequence[tuple[str, ...]]) -> dict[str, set[str]]:
    """Each type with all those at or below it. `object` counts only if something is one."""
    edges = [(name.text, parent) for name, parents in domain.typed(":types") for parent in parents]
    used = [kind for types in uses for kind in types]
    kinds = dict.fromkeys([*(kind for edge in edges for kind in edge if kind != OBJECT), *used])
    below = {kind: set(kinds) if kind == OBJECT else {kind} for kind in kinds}
    for _ in kinds:
        for child, parent in edges:
            if child in below and parent in below:
                below[parent] |= below[child]
    return below
