"""An `.inst` text to an instance of a given domain."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from lark import Token

from foalp_cli.formats.diagnostics import Diagnostics, suggestion
from foalp_cli.formats.fomdp.formula_writer import write_application
from foalp_cli.formats.fomdp.numbers import is_numeral, whole_number, write_range
from foalp_cli.formats.fomdp.symbol_table import UNKNOWN, SymbolTable
from foalp_cli.formats.numbers import write_number
from foalp_cli.formats.parser import INST, Syntax, number_of, offset, parse, subtrees, tokens
from foalp_cli.formats.pddl_comments import read_spelling
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.structure import Fact, Structure
from foalp_cli.logic.syntax import Sort
from foalp_cli.logic.tables import Layout, Tables
from foalp_cli.logic.thresholds import rows_between
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import AxiomChecker, Draw, Instance
from foalp_cli.system.errors import BrokenAxiomError


def read_instance(text: str, domain: Domain, name: str = "<instance>") -> Instance:
    """Read an instance, or raise an InputError that lists what is wrong in the file `name`."""
    diagnostics = Diagnostics(text, name)
    instance = _InstanceReader(parse(diagnostics, INST), domain, diagnostics).instance()
    diagnostics.raise_if_any()
    check_instance(instance, domain, name)
    return instance


def check_instance(instance: Instance, domain: Domain, name: str) -> None:
    layout = Layout(domain.signature)
    axioms = AxiomChecker(domain, Queries(layout))
    for _, start in instance.starts():
        require_axioms(axioms, layout.tables(start), name)


def require_axioms(axioms: AxiomChecker, state: Tables, name: str) -> None:
    faults = []
    for axiom, culprits in axioms.broken(state):
        objects = ", ".join(f"{variable.name} = {value}" for variable, value in culprits.items())
        faults.append(f"{name} breaks the axiom `{axiom.name}`{objects and f', with {objects}'}")
    if faults:
        raise BrokenAxiomError("\n".join(faults))


class _InstanceReader:
    def __init__(
        self, statements: Sequence[Syntax], domain: Domain, diagnostics: Diagnostics
    ) -> None:
        self._statements = statements
        self._symbols = SymbolTable.of(domain)
        self._diagnostics = diagnostics
        self._sort_of = {constant.name: constant.sort for constant in domain.signature.constants}
        self._has_bonus = domain.goal is not None and domain.criterion.has_bonus
        self._numbers: dict[Fact, Fraction] = {}
        self._values: dict[Fact, str] = {}
        self._ranges = domain.signature.numbers
        self._whole: dict[Fact, int] = {}

    def instance(self) -> Instance:
        headers = [tokens(statement) for statement in self._of_kind("instance")]
        for header in headers[1:]:
            self._report(header[0], "a file holds one instance, and this is a second")
        name, *domain = map(str, headers[0]) if headers else ["unnamed"]
        objects = self._objects()
        trees = [fact for statement in self._of_kind("init") for fact in subtrees(statement)]
        facts = frozenset(filter(None, map(self._fact, trees)))
        draws = tuple(map(self._draw, self._of_kind("draw")))
        bonuses = [tokens(statement)[0] for statement in self._of_kind("bonus")]
        for bonus in bonuses[self._has_bonus :]:
            self._report(
                bonus, "an instance may have one bonus, if its domain has a goal and a discount"
            )
        if not self._diagnostics:
            self._check_totality(objects)
        thresholds = (
            (number, row)
            for (number, its), value in self._whole.items()
            for row in rows_between(its, self._ranges[number][0], value)
        )
        start = Structure(objects, facts.union(thresholds), self._values)
        amount = number_of(bonuses[0], self._diagnostics) if bonuses else None
        of, spelling = min(domain, default=None), read_spelling(self._diagnostics.text)
        return Instance(name, of, start, draws, amount, numbers=self._numbers, spelling=spelling)

    def _draw(self, statement: Syntax) -> Draw:
        rows = []
        for row in subtrees(statement):
            facts = list(map(self._fact, subtrees(row)))
            is_plain = all(fact and fact not in self._numbers for fact in facts)
            if not is_plain and not self._diagnostics:
                self._report(tokens(row)[0], "only atoms can be drawn")
            chance = number_of(tokens(row)[0], self._diagnostics)
            rows.append((chance, frozenset(filter(None, facts))))
        rows.append((1 - sum((chance for chance, _ in rows), Fraction(0)), frozenset()))
        if any(chance < 0 for chance, _ in rows):
            self._diagnostics.report(
                offset(statement), "probabilities may not be negative or sum to more than 1"
            )
        return tuple(row for row in rows if row[0])

    def _of_kind(self, kind: str) -> list[Syntax]:
        return [statement for statement in self._statements if statement.data == kind]

    def _objects(self) -> dict[Sort, tuple[str, ...]]:
        for statement in self._of_kind("objects"):
            for name, sort in self._symbols.sorted_names(subtrees(statement)[0], self._diagnostics):
                known = self._sort_of.setdefault(str(name), sort)
                if known != sort and UNKNOWN not in (known, sort):
                    self._report(name, f"`{name}` has sort {known} already")
        objects = {
            sort: tuple(name for name, its in self._sort_of.items() if its == sort)
            for sort in self._symbols.sorts
        }
        if not self._diagnostics:
            for sort in (sort for sort, names in objects.items() if not names):
                advice = f"add one, as in `objects {sort.lower()}1: {sort}`"
                self._diagnostics.report(0, f"the sort {sort} needs an object; {advice}")
        return objects

    def _fact(self, tree: Syntax) -> Fact | None:
        """A true atom. The value of a function or a whole number is recorded instead."""
        (name, *arguments), result = tokens(subtrees(tree)[0]), tokens(tree)
        fact = str(name), tuple(map(str, arguments))
        relation, function = self._symbols.relations.get(name), self._symbols.functions.get(name)
        if relation and relation.is_table:
            self._check_objects(name, arguments, relation.sorts)
            return self._entry(fact, name, result)
        if relation and relation.values:
            self._check_objects(name, arguments, relation.sorts)
            self._whole_number(fact, name, result, relation.values)
            return None
        if relation and not result:
            self._check_objects(name, arguments, relation.sorts)
            return fact
        if function and result:
            self._check_objects(name, arguments, function.sorts)
            self._check_objects(name, result, [function.result])
            if (value := self._values.setdefault(fact, str(result[0]))) != result[0]:
                self._report(name, f"{write_application(*fact)} is {value} already")
        elif function:
            self._report(name, f"`{name}` is a function; give its value, as in `{name}(…) = …`")
        elif relation:
            self._report(name, f"`{name}` is a relation; list only its true atoms, with no `=`")
        elif name in self._symbols.definitions:
            self._report(name, f"`{name}` is a definition; list the atoms that make it true")
        else:
            near = suggestion(name, [*self._symbols.relations, *self._symbols.functions])
            self._report(name, f"unknown {'function' if result else 'relation'} `{name}`{near}")
        return None

    def _entry(self, fact: Fact, name: Token, result: Sequence[Token]) -> Fact:
        number = number_of(result[0], self._diagnostics) if result else Fraction(0)
        if number < 0:
            self._report(result[0], "a table holds costs, and no cost is less than 0")
        elif (known := self._numbers.setdefault(fact, number)) != number:
            self._report(name, f"{write_application(*fact)} is {write_number(known)} already")
        return fact

    def _whole_number(
        self, fact: Fact, name: Token, result: Sequence[Token], values: range
    ) -> None:
        number = write_application(*fact)
        if not (result and is_numeral(result[0])):
            self._report(name, f"`{name}` is a whole number; write `{number} = {values[-1]}`")
        elif (value := whole_number(result[0], name, self._diagnostics)) not in values:
            self._report(result[0], f"`{name}` has the range {write_range(values)}")
        elif (known := self._whole.setdefault(fact, value)) != value:
            self._report(name, f"{number} is {known} already")

    def _check_objects(self, name: Token, given: Sequence[Token], sorts: Sequence[Sort]) -> None:
        if not self._symbols.has_arity(name, sorts, len(given), self._diagnostics):
            return
        for argument, sort in zip(given, sorts, strict=True):
            if self._diagnostics.is_full:
                return  # a suggestion among thousands of objects is slow
            if argument not in self._sort_of:
                advice = suggestion(argument, self._sort_of) or "; declare it with `objects`"
                self._report(argument, f"unknown object `{argument}`{advice}")
            elif (its := self._sort_of[argument]) not in (sort, UNKNOWN):
                self._report(
                    argument, f"`{argument}` has sort {its}, but `{name}` needs {sort} here"
                )

    def _check_totality(self, objects: dict[Sort, tuple[str, ...]]) -> None:
        for name, function in self._symbols.functions.items():
            for arguments in product(*(objects[sort] for sort in function.sorts)):
                if (name, arguments) not in self._values:
                    missing = write_application(name, arguments)
                    self._diagnostics.report(0, f"a function is total, but {missing} has no value")
                    break

    def _report(self, place: Token, message: str) -> None:
        self._diagnostics.report(offset(place), message)
