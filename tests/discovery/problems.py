"""The domains in cases/discovery, and problems of any size for some of them."""

from pathlib import Path
from random import Random

from tests.support import CASES


def text_of(name):
    return (CASES / "discovery" / f"{name}.pddl").read_text(encoding="utf-8")


def write(**texts):
    for name, text in texts.items():
        Path(f"{name}.pddl").write_text(text, encoding="utf-8")


def _problem(domain, name, kinds, facts, goals):
    objects = " ".join(dict.fromkeys(it for members in kinds.values() for it in members))
    markers = [f"({kind} {it})" for kind, members in kinds.items() for it in members]
    return (
        f"(define (problem {name}) (:domain {domain})\n  (:objects {objects})\n"
        f"  (:init {' '.join(markers + facts)})\n  (:goal (and {' '.join(goals)})))\n"
    )


def _named(stem, count):
    return [f"{stem}{number}" for number in range(count)]


def gripper(balls, rooms=2):
    """All the balls are to go from the first room to the last."""
    kinds = {"room": _named("r", rooms), "ball": _named("b", balls), "hand": ["left", "right"]}
    facts = ["(robot-in r0) (free left) (free right)", *(f"(at {it} r0)" for it in kinds["ball"])]
    goals = [f"(at {it} r{rooms - 1})" for it in kinds["ball"]]
    return _problem("gripper", f"balls{balls}", kinds, facts, goals)


def logistics(parcels, cities, places_in_each, planes, seed):
    """Each city has one airport and one truck."""
    pick = Random(seed).choice
    towns = {city: _named(f"{city}p", places_in_each) for city in _named("c", cities)}
    kinds = {
        "city": list(towns),
        "place": [it for places in towns.values() for it in places],
        "airport": [places[0] for places in towns.values()],
        "truck": [f"{city}t" for city in towns],
        "plane": _named("a", planes),
        "parcel": _named("p", parcels),
    }
    facts = [f"(in-city {it} {city})" for city, places in towns.items() for it in places]
    facts += (f"(at {city}t {pick(places)})" for city, places in towns.items())
    facts += (f"(at {it} {pick(kinds['airport'])})" for it in kinds["plane"])
    facts += (f"(at {it} {pick(kinds['place'])})" for it in kinds["parcel"])
    goals = [f"(at {it} {pick(kinds['place'])})" for it in kinds["parcel"]]
    return _problem("logistics", f"parcels{parcels}", kinds, facts, goals)
