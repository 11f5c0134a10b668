"""A PDDL domain and its problems with other names and other orders, and perhaps with no types."""

from random import Random

from tests.judge.ppddl import lists

_CONNECTIVES = ("and", "not")


def _written(form):
    return form if isinstance(form, str) else f"({' '.join(map(_written, form))})"


def _typed(items):
    pairs, waiting, rest = [], [], iter(items)
    for item in rest:
        if item == "-":
            kind = next(rest)
            pairs, waiting = pairs + [(name, kind) for name in waiting], []
        else:
            waiting.append(item)
    return pairs + [(name, "object") for name in waiting]


class Disguise:
    """Without types, each type becomes a predicate that the actions ask for."""

    def __init__(self, domain_text, seed, keeps_types=True):
        self._random, self._keeps_types, self._names = Random(seed), keeps_types, {}
        define = lists(domain_text)[0]
        sections = {it[0]: it[1:] for it in define[2:]}
        self._parents = dict(_typed(sections.get(":types", [])))
        self._constants = _typed(sections.get(":constants", []))
        arities = {it[0]: len(_typed(it[1:])) for it in sections[":predicates"]}
        self._orders = {name: self._shuffled(range(arity)) for name, arity in arities.items()}
        self.domain = self._document(define)

    def problem(self, text):
        return self._document(lists(text)[-1])

    def _document(self, define):
        objects = [it for form in define[2:] if form[0] == ":objects" for it in _typed(form[1:])]
        sections = [self._section(it, objects) for it in define[2:] if it[0] != ":action"]
        actions = self._shuffled(self._action(it) for it in define[2:] if it[0] == ":action")
        return _written([*define[:2], *filter(None, sections), *actions])

    def _section(self, form, objects):
        head, *body = form
        if head == ":types":
            pairs = [(self._name("type", kind), parent) for kind, parent in _typed(body)]
            return [head, *self._declared(pairs)] if self._keeps_types else None
        if head in (":objects", ":constants"):
            return [head, *self._declared(_typed(body))]
        if head == ":predicates":
            own = [
                [self._name("fact", name), *self._declared(self._ordered(name, _typed(rest)))]
                for name, *rest in body
            ]
            kinds = dict.fromkeys([*self._parents, *self._parents.values()])
            return [head, *self._shuffled(own + self._marks([("?x", it) for it in kinds], False))]
        if head == ":init":
            marks = self._marks(objects + self._constants, True)
            return [head, *self._shuffled([*map(self._formula, body), *marks])]
        return [head, *map(self._formula, body)] if head == ":goal" else form

    def _action(self, form):
        parts = dict(zip(form[2::2], form[3::2], strict=True))
        parameters = self._shuffled(_typed(parts.get(":parameters", [])))
        needs = [
            self._formula(parts.get(":precondition", ["and"])),
            *self._marks(parameters, False),
        ]
        return [
            *(":action", self._name("act", form[1]), ":parameters", self._declared(parameters)),
            *(":precondition", ["and", *needs], ":effect", self._formula(parts[":effect"])),
        ]

    def _formula(self, form):
        if isinstance(form, str):
            return self._name("fact", form) if form in self._orders else form
        head, *rest = form
        if head in self._orders:
            return [self._name("fact", head), *self._ordered(head, rest)]
        inner = [self._formula(it) for it in rest]
        return [head, *(self._shuffled(inner) if head in _CONNECTIVES else inner)]

    def _marks(self, pairs, with_ancestors):
        marks = []
        for name, kind in () if self._keeps_types else pairs:
            while kind != "object":
                marks.append([self._name("type", kind), name])
                kind = self._parents.get(kind, "object") if with_ancestors else "object"
        return marks

    def _declared(self, pairs):
        if not (self._keeps_types and self._parents):
            return [name for name, _ in pairs]
        return [it for name, kind in pairs for it in (name, "-", self._name("type", kind))]

    def _ordered(self, predicate, items):
        return [items[at] for at in self._orders[predicate]]

    def _name(self, family, name):
        if name != "object" and (family, name) not in self._names:
            letters = "".join(self._random.choices("bdgklmnprstvz", k=3))
            self._names[family, name] = f"{letters}{len(self._names)}"
        return self._names.get((family, name), name)

    def _shuffled(self, items):
        self._random.shuffle(items := list(items))
        return items
