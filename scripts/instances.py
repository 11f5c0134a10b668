"""Instances of the bundled domains, of any size."""

from itertools import pairwise
from random import Random


def boxworld(boxes: int, trucks: int, cities: int, loaded: bool = False) -> str:
    """No box is in Paris, and no truck is beside a box, so the best move takes most finding."""
    random, places = Random(0), [f"c{n}" for n in range(1, cities)]
    near, far = places[: len(places) // 2], places[len(places) // 2 :]
    facts = [f"TruckIn(t{n}, {random.choice(near)})" for n in range(trucks)]
    for n in range(boxes):
        facts.append(
            f"BoxOn(b{n}, t{n % trucks})" if loaded else f"BoxIn(b{n}, {random.choice(far)})"
        )
    objects = [*(f"b{n}: Box" for n in range(boxes)), *(f"t{n}: Truck" for n in range(trucks))]
    return f"objects {', '.join([*objects, *places])}: City\ninit {', '.join(facts)}\n"


def machines(count: int) -> str:
    random, names = Random(0), [f"m{n}" for n in range(count)]
    facts = [f"Up({name})" for name in names if random.random() < 0.7]
    facts += [f"Critical({name})" for name in names if random.random() < 0.2]
    return f"objects {', '.join(names)}: Machine\ninit {', '.join(facts)}\n"


def parcels(count: int, jobs: int) -> str:
    """The parcels are spread over the first half of the line, and have a third of it to go."""
    towns = [f"t{number}" for number in range(count)]
    facts = [*_both_ways("Road", towns), f"VanAt({towns[count // 2]})"]
    names = {f"p{number}": place for number, place in enumerate(_spread(count, jobs), 1)}
    for name, place in names.items():
        facts += [f"At({name}, t{place})", f"Dst({name}, t{place + count // 3})"]
    objects = f"objects {', '.join(names)}: Parcel\nobjects {', '.join(towns)}: Town\n"
    return f"{objects}init {', '.join(facts)}\n"


def battery(count: int, jobs: int) -> str:
    """The dirty rooms are spread over the first half of the line."""
    rooms = [f"r{number}" for number in range(1, count)]
    facts = [*_both_ways("Door", ["base", *rooms]), "In(base)"]
    facts += [f"Dirty(r{place})" for place in _spread(count, jobs)]
    return f"objects {', '.join(rooms)}: Room\ninit {', '.join(facts)}\n"


def _spread(count: int, jobs: int) -> list[int]:
    return [part * count // (2 * jobs) for part in range(1, jobs + 1)]


def _both_ways(relation: str, places: list[str]) -> list[str]:
    return [f"{relation}({a}, {b}), {relation}({b}, {a})" for a, b in pairwise(places)]


def logistics(boxes: int, trucks: int, cities: int) -> str:
    """Each box starts in another city than its destination."""
    random, lines = Random(0), [f"objects c{number}: City" for number in range(cities)]
    for n in range(trucks):
        lines.append(f"objects t{n}: Truck init TruckIn(t{n}, c{random.randrange(cities)})")
    for n in range(boxes):
        start, end = random.sample(range(cities), 2)
        lines.append(f"objects b{n}: Box init BoxIn(b{n}, c{start}), Dst(b{n}, c{end})")
    return "\n".join(lines)


def network(shape: str, count: int) -> str:
    """Machine 0 is the hub of a `star`, or is `fed` by all the others. About half start up."""
    random, others = Random(0), range(1, count + 1)
    links = {
        "star": [(0, n) for n in others],
        "fed": [(n, 0) for n in others],
        "ring": [(n, (n + 1) % (count + 1)) for n in (0, *others)],
        "tree": [(random.randrange(n), n) for n in others],
        "mesh": [(random.choice(others), n) for n in others for _ in range(2)],
    }
    facts = [f"Link(m{supplier}, m{n})" for supplier, n in links[shape]]
    facts += [f"Up(m{n})" for n in others if random.random() < 0.5]
    return f"objects m0, {', '.join(f'm{n}' for n in others)}: Machine\ninit {', '.join(facts)}\n"


def delivery(boxes: int, vans: int, towns: int) -> str:
    """Each box waits in another town than its own."""
    random, lines = Random(0), [f"objects t{number}: Town" for number in range(towns)]
    lines += [f"objects v{n}: Van init At(v{n}, t{random.randrange(towns)})" for n in range(vans)]
    for n in range(boxes):
        start, end = random.sample(range(towns), 2)
        lines.append(f"objects b{n}: Box init Waits(b{n}, t{start}), For(b{n}, t{end})")
    return "\n".join(lines)


def stock(count: int, most: int = 6) -> str:
    """One item in five is popular, and the shelves hold every amount in turn."""
    names = [f"i{number}" for number in range(count)]
    facts = [f"Popular({name})" for name in names[::5]]
    facts += [f"stock({name}) = {number % (most + 1)}" for number, name in enumerate(names)]
    return f"objects {', '.join(names)}: Item\ninit {', '.join(facts)}\n"


def cleaner(side: int, margin: int = 0) -> str:
    """A square grid with the dock in the middle, and dirt this far in from each corner."""
    grid = [[f"r{row}_{column}" for column in range(side)] for row in range(side)]
    doors = [pair for line in (*grid, *zip(*grid, strict=True)) for pair in pairwise(line)]
    dock, ends = grid[side // 2][side // 2], (margin, side - 1 - margin)
    facts = [*(f"Door({a}, {b})" for a, b in doors), f"Dock({dock})", f"In({dock})", "charge = 40"]
    facts += [f"Dirty({grid[row][column]})" for row in ends for column in ends]
    rooms = ", ".join(room for line in grid for room in line)
    return f"objects {rooms}: Room\ninit {', '.join(facts)}\n"
