"""The part of a report that is about one instance."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from foalp_cli.api.acting import FactoredFigures
from foalp_cli.cli.views import charts, returns
from foalp_cli.cli.views.markup import remark, table, tag
from foalp_cli.cli.views.moves import write_atom
from foalp_cli.formats.numbers import plain, round_up, write_percent, write_value
from foalp_cli.model.spelling import TERM, Spelling
from foalp_cli.policies.simulation.trials import Simulation


class OnInstance(NamedTuple):
    simulation: Simulation
    factored: FactoredFigures | None
    spelling: Spelling


def instance_sections(on_instance: OnInstance) -> Iterator[Element]:
    simulation, factored, spelling = on_instance
    ceiling = factored.ceiling if factored and math.isfinite(factored.ceiling) else None
    heading, *rows = returns.table(simulation)
    if ceiling is not None and ceiling > 0:
        heading.append("Of the ceiling")
        for row, performance in zip(rows, simulation.policies.values(), strict=True):
            row.append(write_percent(performance.mean / ceiling) * (performance.mean >= 0))
    yield tag("h2", "Simulated returns")
    yield charts.returns(simulation, ceiling)
    yield table(heading, rows)
    yield remark(returns.caption(simulation))
    if ceiling is not None:
        yield tag(
            "p",
            f"The ceiling is {plain(round_up(Fraction(ceiling)))}: it is proved that no policy "
            "earns more here, in expectation over a whole episode. The returns are estimates.",
        )
    if factored and factored.weights:
        yield from _object_weights(factored, spelling)


def _object_weights(factored: FactoredFigures, spelling: Spelling) -> Iterator[Element]:
    largest = abs(factored.weights[0].weight) or 1
    rows: list[list[Element | str]] = [
        [
            spelling.word(TERM, name),
            write_value(weight),
            tag("meter", value=f"{abs(weight) / largest:.3f}", aria_label="size of the weight"),
            tag("code", write_atom(atom, spelling)),
        ]
        for name, weight, atom in factored.weights
    ]
    yield tag("h2", "Which objects matter")
    yield remark(
        "An object's weight is what the factored policy's value gains if that atom turns true, on "
        "average over states that the policy leads to. Of several atoms, the heaviest is shown."
    )
    yield tag("div", table(["Object", "Weight", "", "Atom"], rows), class_="long")
