"""Normal forms put back into the words of a domain's author."""

from collections.abc import Mapping, Sequence
from itertools import islice, product

from foalp_cli.formats.fomdp.formula_writer import readable
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import expand, new_variable
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Term, Var
from foalp_cli.model.domain import Domain

_MOST_TUPLES = 64  # of arguments for a definition: more finds more uses, each by simplifying


class DefinitionFolder:
    """It knows each use of a definition on some parameters, and on the constants."""

    def __init__(self, domain: Domain, names: Mapping[Var, Var] | None = None) -> None:
        defined = {definition.name for definition in domain.definitions}
        self._reserved = domain.signature.names | defined
        self._names: dict[Var, Var] = {}
        for old, new in (names or {}).items():
            taken = self._reserved | {variable.name for variable in self._names.values()}
            self._names[old] = new_variable(new.sort, taken) if new.name in taken else new
        terms: Sequence[Term] = [*self._names, *domain.signature.constants]
        self._uses: dict[Formula, Formula] = {}
        for definition in domain.definitions:
            if any(isinstance(part, fol.Do) for part in fol.subformulas(expand(definition.body))):
                continue
            places = [[t for t in terms if t.sort == x.sort] for x in definition.parameters]
            for arguments in islice(product(*places), _MOST_TUPLES):
                use = fol.Defined(definition, arguments)
                if (meaning := simplify(use)) not in (TRUE, FALSE):
                    self._uses.setdefault(meaning, use)
                    self._uses.setdefault(fol.negate(meaning), fol.Not(use))

    @property
    def parameters(self) -> list[str]:
        return [variable.name for variable in self._names.values()]

    def of(self, formula: Formula) -> Formula:
        return readable(self._folded(formula), self._names, self._reserved)

    def _folded(self, formula: Formula) -> Formula:
        if formula in self._uses and not isinstance(formula, fol.Atom):
            return self._uses[formula]
        folded = fol.map_children(formula, self._folded)
        return fol.negate(folded.body) if isinstance(folded, fol.Not) else folded
