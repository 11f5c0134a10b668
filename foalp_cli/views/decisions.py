"""A decision list in the words of the domain."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from foalp_cli.basis.naming import is_generated
from foalp_cli.formats.fomdp.folding import DefinitionFolder
from foalp_cli.formats.fomdp.formula_writer import write_application, write_conjunct, write_formula
from foalp_cli.formats.numbers import write_value
from foalp_cli.logic.cube import proposition
from foalp_cli.logic.syntax import Atom, Equal, Formula, Not, negate
from foalp_cli.model.domain import Domain
from foalp_cli.model.network import propositions
from foalp_cli.policies.decision_list import DecisionList
from foalp_cli.proof.bellman_error import Rule

HOW_TO_READ = "The first row that some objects satisfy gives the action, with those objects."
AFTER = "(φ after n) says that φ would hold after nature's choice n."

_WIDTH = 100


@dataclass(frozen=True)
class Decision:
    condition: str
    action: str
    gain: float


@dataclass(frozen=True)
class Decisions:
    rows: tuple[Decision, ...]
    complete: bool
    definitions: dict[str, str]
    """What the generated names in the rows stand for."""

    @property
    def remarks(self) -> list[str]:
        remarks = [HOW_TO_READ]
        if any(" after " in row.condition for row in self.rows):
            remarks.append(AFTER)
        if not self.complete:
            remarks.append(
                f"The list is longer: these are its first {len(self.rows)} rows, and --rows shows "
                "more. `foalp act` always uses the whole policy."
            )
        return remarks


def in_words(listed: DecisionList, domain: Domain) -> Decisions:
    rows = tuple(_decision(rule, advantage, domain) for rule, advantage in listed.rules)
    used = generated_definitions(domain, (row.condition for row in rows))
    return Decisions(rows, listed.is_complete, used)


def generated_definitions(domain: Domain, texts: Iterable[str]) -> dict[str, str]:
    """Those that some written formulas use. The author's own file does not explain them."""
    bodies = {
        definition.name: write_formula(definition.body)
        for definition in domain.definitions
        if is_generated(definition)
    }
    pending, used = list(texts), set[str]()
    while pending:
        new = bodies.keys() & set(re.findall(r"\w+", pending.pop())) - used
        used |= new
        pending += (bodies[name] for name in new)
    return {name: body for name, body in bodies.items() if name in used}


def write_decisions(decisions: Decisions) -> str:
    lines = []
    for number, row in enumerate(decisions.rows, 1):
        condition = "otherwise" if row.condition == "true" else f"if {row.condition}"
        lines.append(_wrapped(f"{number:2}. ", condition))
        lines.append(f"    do {row.action}    # gains {write_value(row.gain)}")
    if decisions.definitions:
        lines += ["", "where"]
        lines += [_wrapped("    ", f"{n} := {body}") for n, body in decisions.definitions.items()]
    return "\n".join([*lines, "", *(textwrap.fill(remark, _WIDTH) for remark in decisions.remarks)])


def _wrapped(margin: str, formula: str) -> str:
    return textwrap.fill(
        formula, _WIDTH, initial_indent=margin, subsequent_indent=" " * 7, break_on_hyphens=False
    )


def _decision(rule: Rule, advantage: Fraction, domain: Domain) -> Decision:
    operator = rule.operator
    action = next(action for action in domain.actions if action.name == operator.name)
    folder = DefinitionFolder(
        domain, dict(zip(operator.parameters, action.parameters, strict=True))
    )
    tested = sorted(propositions(function.case.simplified() for function in domain.basis))
    regressed: dict[Formula, tuple[Formula, str]] = {}
    for outcome in operator.outcomes:
        for after in tested:
            before = outcome.transition.regress(after)
            regressed.setdefault(before, (after, outcome.choice))
            regressed.setdefault(negate(before), (negate(after), outcome.choice))

    def write(literal: Formula) -> str:
        direct = write_conjunct(folder.of(literal))
        if literal not in regressed or isinstance(proposition(literal), Atom | Equal):
            return direct
        after, choice = regressed[literal]
        done = write_application(choice, folder.parameters)
        return min(direct, f"({write_conjunct(folder.of(after))} after {done})", key=len)

    ordered = sorted(rule.cube, key=lambda f: (bool(f.free), isinstance(f, Not), f))
    condition = " & ".join(map(write, ordered)) or "true"
    return Decision(condition, write_application(action.name, folder.parameters), float(advantage))
