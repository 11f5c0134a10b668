"""A solution as one HTML page, with no script and nothing to fetch."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from foalp_cli.cli.views import charts
from foalp_cli.cli.views.decisions import Decisions, as_written, generated_definitions
from foalp_cli.cli.views.instance_report import OnInstance, instance_sections
from foalp_cli.cli.views.markup import remark, table, tag
from foalp_cli.cli.views.summary import (
    ASSUMES,
    GOALS,
    Summary,
    summarise,
    why_no_equation_10,
    write_bound,
)
from foalp_cli.formats.fomdp.formula_writer import write_formula
from foalp_cli.formats.fomdp.writer import write_basis
from foalp_cli.formats.numbers import round_up, write_value
from foalp_cli.formats.solution.caveats import caveat_in_old_notes
from foalp_cli.formats.solution.file import Solution
from foalp_cli.model.domain import Domain


def write_report(
    solution: Solution, domain: Domain, decisions: Decisions | None, on_instance: OnInstance | None
) -> str:
    """A rule policy has no `decisions`, and is shown as it is."""
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", f"{solution.domain}: foalp report"),
        tag("style", style),
    )
    summary = summarise(solution)
    body = tag(
        "body",
        *_summary(solution, summary),
        *(_values(solution, domain, decisions, summary) if decisions else _rules(solution)),
        *(instance_sections(on_instance) if on_instance else ()),
        tag("details", tag("summary", "The domain"), tag("pre", solution.source)),
    )
    page = tostring(tag("html", head, body, lang="en"), encoding="unicode", method="html")
    return f"<!DOCTYPE html>\n{page}\n"


def _values(
    solution: Solution, domain: Domain, decisions: Decisions, summary: Summary
) -> Iterator[Element]:
    yield from _weights(solution, domain, summary.weights) if summary.weights else ()
    yield from _rounds(solution)
    yield from _worst_states(solution) if solution.exact_discount < 1 else ()
    yield from _policy(as_written(decisions, domain.spelling)) if summary.weights else ()


def _rules(solution: Solution) -> Iterator[Element]:
    from foalp_cli.verify.policy.checker import claimed_changes

    policy, (potential, changes) = solution.parsed_policy, claimed_changes(solution)
    rows: list[list[Element | str]] = []
    for at, (rule, its, level) in enumerate(
        zip(policy.rules, changes, potential.levels, strict=True)
    ):
        lowered = [name for name in potential.weights if any(it.rises[name] < 0 for it in its)]
        rows.append(
            [
                str(at + 1),
                tag("code", rule.text),
                write_bound(float(round_up(level))),
                ", ".join(lowered),
            ]
        )
    yield tag("h2", "The rules")
    yield table(["", "Rule", "Level", "Lowers"], rows)
    yield remark(
        "The first rule that applies acts. Its level, plus the weighted counts, bounds the moves "
        "that are left."
    )
    yield charts.succession([sorted({j for it in its for j in it.followers}) for its in changes])
    if policy.counts:
        yield tag("h2", "The bound")
        weights = solution.moves_per_count or {}
        rows = [
            [it.name, write_bound(weights.get(it.name)), tag("code", write_formula(it.body))]
            for it in policy.counts
        ]
        yield table(["Count", "Moves for each", "Of the tuples where"], rows)
    yield tag("h2", "The policy, with what it assumes")
    yield tag("pre", solution.policy or "")


def _summary(solution: Solution, summary: Summary) -> Iterator[Element]:
    figures = summary.figures | {"Discount": f"{solution.discount:g}"}
    lists = {key: figures.pop(key) for key in (ASSUMES, GOALS) if key in figures}
    yield tag("h1", solution.domain)
    yield tag("p", summary.meaning)
    yield tag("dl", *(tag("div", tag("dt", key), tag("dd", it)) for key, it in figures.items()))
    yield from (tag("p", f"{key}: {names}.") for key, names in lists.items())
    if solution.has_bound and solution.bound_paper is None:
        yield remark(f"Equation 10 gives none: {why_no_equation_10(solution)}")
    for note in solution.notes:
        if not solution.has_caveat_key and (caveat := caveat_in_old_notes([note])):
            note = caveat["note"]  # in today's words
        yield tag("pre", note) if "\n" in note else remark(note)


def _weights(solution: Solution, domain: Domain, what: str) -> Iterator[Element]:
    formulas = {it.name: write_basis(it, domain.signature) for it in domain.basis}
    yield tag("h2", "Weights")
    rows: list[list[Element | str]] = [
        [name, write_value(weight), tag("code", formulas.get(name, "true"))]
        for name, weight in solution.weights.items()
    ]
    yield table(["Basis function", what, "Formula"], rows)
    yield from _definitions(generated_definitions(domain, formulas.values()))


def _rounds(solution: Solution) -> Iterator[Element]:
    figures = []
    for title, key in (("Objective", "objective"), ("Largest violation", "violation")):
        values = enumerate((record[key] for record in solution.history), 1)
        if points := [(number, value) for number, value in values if value is not None]:
            figures.append(charts.by_round(title, points))
    yield tag("h2", "Rounds")
    if figures:
        yield tag("div", *figures, class_="columns")
        if any(record["objective"] is None for record in solution.history):
            yield remark("A round has no point where the linear program was still unbounded.")
    else:
        yield remark("This solution records no rounds.")


def _worst_states(solution: Solution) -> Iterator[Element]:
    yield tag("h2", "Where the bound is worst")
    if not solution.worst_states:
        exact = solution.bound == 0
        yield remark("V has no gap in any state." if exact else "No finite state is recorded.")
        return
    yield remark(
        "In these states V exceeds the best Q by the most. A basis function that tells them from "
        "the better states of their region can lower the bound."
    )
    if solution.bound_per_object:
        yield remark("A gap here is that of the bound's fixed part, without the bystanders.")
    figures = []
    for worst in solution.worst_states:
        caption = tag("figcaption", f"Gap {write_value(worst['gap'])}")
        figures.append(tag("figure", caption, tag("pre", worst["state"])))
    yield tag("div", *figures, class_="columns")


def _policy(decisions: Decisions) -> Iterator[Element]:
    yield tag("h2", "The greedy policy")
    rows: list[list[Element | str]] = [
        [
            str(number),
            tag("code", f"for each {row.each}: " * bool(row.each) + row.condition),
            tag("code", row.action),
            write_value(row.gain),
        ]
        for number, row in enumerate(decisions.rows, 1)
    ]
    yield table(["", "If", "Do", "Gain"], rows)
    yield from _definitions(decisions.definitions)
    yield remark(" ".join(decisions.remarks))


def _definitions(bodies: Mapping[str, str]) -> Iterator[Element]:
    for name, body in bodies.items():
        yield tag("p", tag("code", f"{name} := {body}"))
