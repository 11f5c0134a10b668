"""HTML and SVG as element trees, so that a user's text can only ever be text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from foalp_cli.formats.sources import printable


def tag(name: str, /, *content: Element | str, **attributes: object) -> Element:
    """In an attribute's name, `_` stands for `-`, and one at the end is dropped."""
    element = Element(name)
    for key, value in attributes.items():
        text = f"{value:.1f}" if isinstance(value, float) else printable(str(value))
        element.set(key.rstrip("_").replace("_", "-"), text)
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + printable(part)
        else:
            element.text = (element.text or "") + printable(part)
    return element


def table(heading: Sequence[str], rows: Iterable[Sequence[Element | str]]) -> Element:
    head = tag("thead", tag("tr", *(tag("th", title, scope="col") for title in heading)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="scroll")


def remark(text: str) -> Element:
    return tag("p", text, class_="remark")
