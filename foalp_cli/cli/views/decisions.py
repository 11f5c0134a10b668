"""A decision list in the words of the domain."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any

from foalp_cli.cli.views.summary import summarise
from foalp_cli.formats.fomdp.folding import DefinitionFolder
from foalp_cli.formats.fomdp.formula_writer import write_application, write_conjunct, write_formula
from foalp_cli.formats.numbers import write_value
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import proposition
from foalp_cli.logic.substitution import new_variable
from foalp_cli.logic.syntax import Atom, Equal, Formula, Not, Var, negate
from foalp_cli.model.case import indicator, propositions
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.spelling import Spelling
from foalp_cli.synthesis.basis.naming import is_generated
from foalp_cli.synthesis.rules.decision_list import DecisionList
from foalp_cli.verify.bellman_error import Rule

HOW_TO_READ = "The first row that some objects satisfy gives the action, with those objects."
HOW_TO_ADD = (
    "Actions here change objects that they do not name, so the best one depends on counts. For "
    "each action and its objects, add the rows that hold. The largest total gives the action."
)
AFTER = "(φ after n) says that φ would hold after nature's choice n."

_WIDTH = 100


@dataclass(frozen=True)
class Decision:
    condition: str
    action: str
    gain: float
    each: str | None = None
    """A variable and its sort, if the gain counts once for each object that meets the condition."""


@dataclass(frozen=True)
class Decisions:
    rows: tuple[Decision, ...]
    complete: bool
    definitions: dict[str, str]
    """What the generated names in the rows stand for."""
    added: bool = False
    """Whether the rows are scores to add up, and no decision list."""
    promise: str | None = None
    """With no discount, what is proved of the policy, or that nothing is."""

    @property
    def remarks(self) -> list[str]:
        how = HOW_TO_ADD if self.added else HOW_TO_READ
        remarks = [how] if self.rows or not self.promise else []
        if any(" after " in row.condition for row in self.rows):
            remarks.append(AFTER)
        if not self.complete:
            remarks.append(
                f"The list is longer: these are its {'largest' if self.added else 'first'} "
                f"{len(self.rows)} rows, and --rows shows more. "
                "`foalp act` always uses the whole policy."
            )
        return remarks


def in_words(listed: DecisionList, solution: Solution) -> Decisions:
    domain = solution.parsed_source
    rows = tuple(_decision(rule, advantage, domain) for rule, advantage in listed.rules)
    rows += tuple(_decision(rule, value, domain, y) for rule, value, y in listed.scores)
    used = generated_definitions(domain, (row.condition for row in rows))
    said = summarise(solution).meaning if isinstance(solution.criterion, GoalCost) else None
    return Decisions(rows, listed.is_complete, used, bool(listed.scores), said)


def as_written(decisions: Decisions, spelling: Spelling) -> Decisions:
    """With the names of the user's PDDL."""
    words = spelling.in_text
    rows = tuple(
        Decision(words(row.condition), words(row.action), row.gain, row.each and words(row.each))
        for row in decisions.rows
    )
    definitions = {name: words(body) for name, body in decisions.definitions.items()}
    return replace(decisions, rows=rows, definitions=definitions)


def as_json(decisions: Decisions, spelling: Spelling) -> dict[str, Any]:
    content = asdict(decisions)
    for row in content["rows"] if spelling else ():
        name, *parameters = re.findall(r"\w+", row["action"])
        row["pddl_action"] = spelling.step(name, [f"?{variable}" for variable in parameters])
    return content


def generated_definitions(domain: Domain, texts: Iterable[str]) -> dict[str, str]:
    """Those that some written formulas use. The author's own file does not explain them."""
    generated = filter(is_generated, domain.definitions)
    bodies = {definition.name: write_formula(definition.body) for definition in generated}
    pending, used = list(texts), set[str]()
    while pending:
        new = bodies.keys() & set(re.findall(r"\w+", pending.pop())) - used
        used |= new
        pending += (bodies[name] for name in new)
    return {name: body for name, body in bodies.items() if name in used}


def write_decisions(decisions: Decisions) -> str:
    lines = []
    for number, row in enumerate(decisions.rows, 1):
        always = "always" if decisions.added else "otherwise"
        condition = always if row.condition == "true" else f"if {row.condition}"
        condition = f"for each {row.each}, {condition}" if row.each else condition
        lines.append(_wrapped(f"{number:2}. ", condition))
        lines.append(
            f"    {'do ' * (not decisions.added)}{row.action}    # gains {write_value(row.gain)}"
        )
    if decisions.definitions:
        lines += ["", "where"]
        lines += [_wrapped("    ", f"{n} := {body}") for n, body in decisions.definitions.items()]
    remarks = [textwrap.fill(it, _WIDTH) for it in (*decisions.remarks, decisions.promise) if it]
    return "\n".join([*lines, "", *remarks]).lstrip("\n")


def _wrapped(margin: str, formula: str) -> str:
    return textwrap.fill(
        formula, _WIDTH, initial_indent=margin, subsequent_indent=" " * 7, break_on_hyphens=False
    )


def _decision(rule: Rule, advantage: Fraction, domain: Domain, each: Var | None = None) -> Decision:
    operator = rule.operator
    action = next(action for action in domain.actions if action.name == operator.name)
    names = dict(zip(operator.parameters, action.parameters, strict=True))
    names |= {each: new_variable(each.sort, ())} if each else {}
    folder = DefinitionFolder(domain, names)
    arguments = folder.parameters[: len(operator.parameters)]
    cases = [function.case.simplified() for function in domain.basis if not function.variable]
    if domain.goal and isinstance(domain.criterion, GoalCost):
        cases.append(indicator(domain.goal.formula).simplified())
    cases += [b.at(name) for b in domain.basis for name in names if name.sort == b.sort]
    tested = sorted(propositions(cases))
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
        done = write_application(choice, arguments)
        return min(direct, f"({write_conjunct(folder.of(after))} after {done})", key=len)

    ordered = sorted(rule.cube, key=lambda f: (bool(f.free), isinstance(f, Not), f))
    condition = " & ".join(map(write, ordered)) or "true"
    summed = f"{folder.parameters[-1]}: {each.sort}" if each else None
    return Decision(condition, write_application(action.name, arguments), float(advantage), summed)
