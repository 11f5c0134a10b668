"""The report's charts, as inline SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from foalp_cli.cli.views.markup import tag
from foalp_cli.policies.simulation.trials import Simulation

_GOLDEN = 0.6180339887  # its multiples spread dots evenly, with no random numbers


@dataclass(frozen=True)
class _Axis:
    """From the values between its first and last tick to places on the page."""

    ticks: Sequence[float]
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)


def by_round(title: str, points: Sequence[tuple[int, float]]) -> Element:
    across = _Axis(_ticks([0, *(number for number, _ in points)], least_step=1), 64, 430)
    up = _Axis(_ticks(value for _, value in points), 180, 14)
    places = [(across(number), up(value)) for number, value in points]
    marks = [
        *_grid(across, 14, 180),
        *(tag("line", x1=64, x2=430, y1=up(tick), y2=up(tick), class_="grid") for tick in up.ticks),
        *(tag("text", f"{tick:g}", x=56, y=up(tick) + 4, text_anchor="end") for tick in up.ticks),
        tag("text", "round", x=247, y=216, text_anchor="middle"),
        tag("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in places), class_="line"),
        *(
            tag("circle", tag("title", f"round {number}: {value:.6g}"), cx=x, cy=y, r=3)
            for (number, value), (x, y) in zip(points, places, strict=True)
        ),
    ]
    return _figure(title, 450, 222, marks)


def returns(simulation: Simulation, ceiling: float | None) -> Element:
    """A dot for each episode, a bar for the 95% interval of the mean, and a line for a ceiling."""
    everything = [value for policy in simulation.policies.values() for value in policy.returns]
    everything += [] if ceiling is None else [ceiling]
    across, bottom = _Axis(_ticks(everything), 130, 890), 10 + 46 * len(simulation.policies)
    marks = list(_grid(across, 6, bottom))
    for row, (name, performance) in enumerate(simulation.policies.items()):
        middle, spread = 30 + 46 * row, performance.ci95 or 0
        marks.append(tag("text", name, x=118, y=middle + 4, text_anchor="end"))
        for index, value in enumerate(performance.returns[:500]):
            height = middle + 28 * (index * _GOLDEN % 1 - 0.5)
            marks.append(tag("circle", cx=across(value), cy=height, r=2.5, class_="episode"))
        low, mean, high = (across(performance.mean + side * spread) for side in (-1, 0, 1))
        marks.append(tag("line", x1=low, x2=high, y1=middle, y2=middle, class_="mean"))
        marks.append(tag("line", x1=mean, x2=mean, y1=middle - 17, y2=middle + 17, class_="mean"))
    kind = "Discounted return" if simulation.is_discounted else "Return"
    title = f"{kind} of each episode, with the mean and its 95% interval"
    if ceiling is not None:
        x, title = across(ceiling), f"{title}. The dashed line is the ceiling on any mean"
        marks.append(tag("line", x1=x, x2=x, y1=6, y2=bottom, class_="ceiling"))
    return _figure(title, 920, bottom + 26, marks)


def succession(followers: Sequence[Sequence[int]]) -> Element:
    """Rules in a row. An arc above leads to a later rule, and one below to an earlier."""
    step, radius = min(110.0, 860 / len(followers)), min(15.0, 300 / len(followers))
    spans = [after - at for at, its in enumerate(followers) for after in its]
    above, below = (30 + 0.24 * step * max([1, *(side * it for it in spans)]) for side in (1, -1))
    places = [460 + step * (at - (len(followers) - 1) / 2) for at in range(len(followers))]
    head = tag("path", d="M0,0 L8,4 L0,8 z", class_="head")
    size = {"markerWidth": 8, "markerHeight": 8, "markerUnits": "userSpaceOnUse"}
    marks, y = (
        [tag("marker", head, id="head", refX=7, refY=4, orient="auto", **size)],
        above + radius,
    )
    for at, (x, its) in enumerate(zip(places, followers, strict=True)):
        for after in its:
            label = tag("title", f"rule {after + 1} may follow rule {at + 1}")
            arc = _arc(x, places[after], y, radius)
            marks.append(tag("path", label, d=arc, class_="arc", marker_end="url(#head)"))
        marks.append(tag("circle", cx=x, cy=y, r=radius, class_="rule"))
        marks.append(tag("text", str(at + 1), x=x, y=y + 4, text_anchor="middle"))
    title = "Which rule can follow which. Every other succession is proved to be impossible"
    return _figure(title, 920, round(above + 2 * radius + below), marks)


def _arc(start: float, end: float, middle: float, radius: float) -> str:
    """From the rim of one circle to that of another, or a loop."""
    side, is_loop = -1 if end >= start else 1, end == start
    lean, bulge = radius * (0.4 if is_loop else 0.5 * side), 14 * is_loop
    start, end, rim = start - lean, end + lean, middle + side * radius
    top = rim + side * (30 if is_loop else 12 + 0.3 * abs(end - start))
    points = (start, rim), (start - bulge, top), (end + bulge, top), (end, rim)
    return "M{} C{} {} {}".format(*(f"{x:.1f},{y:.1f}" for x, y in points))


def _figure(title: str, width: int, height: int, marks: Iterable[Element]) -> Element:
    drawing = tag("svg", *marks, viewBox=f"0 0 {width} {height}", role="img", aria_label=title)
    return tag("figure", tag("figcaption", title), drawing)


def _grid(across: _Axis, top: int, bottom: int) -> Iterator[Element]:
    for tick in across.ticks:
        yield tag("line", x1=across(tick), x2=across(tick), y1=top, y2=bottom, class_="grid")
        yield tag("text", f"{tick:g}", x=across(tick), y=bottom + 18, text_anchor="middle")


def _ticks(values: Iterable[float], least_step: float = 0) -> list[float]:
    """A few round numbers that enclose the values."""
    ordered = sorted(values)
    low, high = ordered[0], ordered[-1]
    if high - low <= 1e-4 * abs(high):
        margin = abs(high) / 100 or 1
        low, high = low - margin, high + margin
    unit = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = max(least_step, next(unit * n for n in (1, 2, 5, 10) if unit * n >= (high - low) / 5.5))
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
