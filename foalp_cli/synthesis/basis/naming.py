"""Covers that the solver has found, written into a domain as its author might have."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from foalp_cli.formats.fomdp.folding import DefinitionFolder
from foalp_cli.logic.syntax import Atom, Defined, Definition, Formula, Not, Or, joined, subformulas
from foalp_cli.model.case import propositions
from foalp_cli.model.domain import Domain, NamedCase

_REGION = "Region"


def is_generated(definition: Definition) -> bool:
    return re.fullmatch(rf"{_REGION}\d+", definition.name) is not None


class DefinitionNamer:
    """Each formula that the author has no name for becomes a definition."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._folder = DefinitionFolder(domain)
        self._taken = {definition.name for definition in domain.definitions}
        self._taken |= {function.name for function in domain.basis} | domain.signature.names
        self._defined: dict[Formula, Defined] = {}

    def name(self, stem: str) -> str:
        name = next(candidate for n in count(1) if (candidate := f"{stem}{n}") not in self._taken)
        self._taken.add(name)
        return name

    def disjunction(self, cover: Sequence[Formula]) -> Formula:
        return joined(Or, list(map(self._short, cover)))

    def domain(self, basis: Sequence[NamedCase]) -> Domain:
        """The domain with this basis, and the new definitions that it uses."""
        tested = propositions(function.case for function in basis)
        used = {part for formula in tested for part in subformulas(formula)}
        new = [use.definition for use in self._defined.values() if use in used]
        definitions = (*self._domain.definitions, *new)
        return replace(self._domain, definitions=definitions, basis=tuple(basis))

    def _short(self, formula: Formula) -> Formula:
        if formula not in self._defined:
            worded = self._folder.of(formula)
            if isinstance(worded.body if isinstance(worded, Not) else worded, Atom | Defined):
                return worded
            self._defined[formula] = Defined(Definition(self.name(_REGION), (), worded))
        return self._defined[formula]
