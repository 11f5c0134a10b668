"""Pairs of a small domain and a rule policy: true ones of several families, and their mutants.

A family gives its two texts, the sizes of some instances, and a way to draw a likely state.
"""

import re
from itertools import pairwise, product


def _errands(random):
    """Trips, by one move or two, with a traveller or without, on roads that may be one way."""
    pick = random.choice
    at = pick(["At(v, {})", "At({}, v)", "At({})"]).format
    has_van = "v" in at("x")
    van, typed, every = ("v, ", "v: Van, ", "v, ") if has_van else ("", "", "")
    fluent = at("Town").replace("v", "Van")
    road = pick(["Road(a, b)", "(Road(a, b) | Road(b, a))", f"!{at('b')}", "Road(a, b) & a != b"])
    licence = pick(["", " & Fit(v)"]) if has_van else ""
    odds = pick([None, "1/2", "case[Road(b, a) : 1; else : 1/4]"])

    def move(name, condition):
        effects = f"delete {at('a')} add {at('b')}"
        if odds:
            rest = "1/2" if odds == "1/2" else "case[Road(b, a) : 0; else : 3/4]"
            effects = f"pCase {name}S: {odds} {effects} pCase {name}F: {rest}"
        return f"action {name}({typed}a: Town, b: Town) pre {at('a')} & {condition} {effects}"

    moves = [move("drive", road + licence), move("back", "Road(b, a)" + licence)][: pick([1, 1, 2])]
    domain = f"""sort Town{", Van" * has_van}
static Road(Town, Town){", Fit(Van)" * bool(licence)}
fluent {fluent}, Due(Town), Ready
{chr(10).join(moves)}
action serve({typed}a: Town) pre {at("a")} & Ready delete Due(a), Ready
action prepare pCase prepared: 2/3 add Ready pCase fumbled: 1/3
goal forall a . !Due(a)"""
    fit = "Fit(v)" if licence else "true"
    connected = pick(
        [
            f"forall {every}a, b . {fit} -> can_go({van}a, b)",
            f"forall {every}a, b . {at('a')} & {fit} & Due(b) -> can_go({van}a, b)",
        ]
    )
    two_way = f"invariant two_way: forall {every}a, b . can_go({van}a, b) -> can_go({van}b, a)"
    policy = f"""travel go by {", ".join(["drive", "back"][: len(moves)])}
count due(a) := Due(a)
invariant placed: exists {every}a . {at("a")} & {fit}
invariant connected: {connected}
{two_way if "Due" in connected and random.random() < 0.7 else ""}
rule !Ready => prepare
rule due(a) => serve({van}a)
rule due(b) => go({van}a, b)"""

    def state(objects):
        towns, vans = objects["Town"], objects.get("Van", [None])
        places = (at(pick(towns)).replace("v,", f"{v},").replace(", v)", f", {v})") for v in vans)
        roads = (f"Road({a}, {b})" for a, b in product(towns, towns) if random.random() < 0.55)
        fits = [f"Fit({v})" for v in vans if licence and random.random() < 0.8]
        return [*places, *roads, *fits, *_some(random, "Due", towns)]

    sizes = [{"Town": 2, "Van": 1}, {"Town": 3, "Van": 2}, {"Town": 4, "Van": 1}]
    return domain, policy, [it if has_van else {"Town": it["Town"]} for it in sizes], state


def _towers(random):
    slips = random.choice(["add On(x, y)", "pCase lands: 3/4 add On(x, y) pCase slips: 1/4"])
    domain = f"""sort Crate
static Wanted(Crate, Crate)
fluent On(Crate, Crate)
define Clear(x) := !(exists y . On(y, x))
action lower(x: Crate, y: Crate) pre On(x, y) & Clear(x) delete On(x, y)
action hoist(x: Crate, y: Crate) pre x != y & Clear(x) & Clear(y) & !(exists z . On(x, z)) {slips}
goal forall x, y . On(x, y) <-> Wanted(x, y)"""
    policy = """acyclic On
acyclic Wanted
define Raised(x) := exists y . On(x, y)
define Due(x) := !Raised(x) & (exists y . Wanted(x, y))
define Tangled := exists x, y . On(x, y) & (!Wanted(x, y) | Due(y))
count to_lower(x, y) := Tangled & On(x, y)
count to_hoist(x, y) := Wanted(x, y) & (Tangled | !On(x, y))
invariant forall x, y, z . Wanted(x, y) & Wanted(x, z) -> y = z
invariant forall x, y, z . Wanted(y, x) & Wanted(z, x) -> y = z
rule Tangled => lower(x, y)
rule Wanted(x, y) & !Due(y) => hoist(x, y)"""

    def state(objects):
        return [
            *_chains(random, "On", objects["Crate"]),
            *_chains(random, "Wanted", objects["Crate"]),
        ]

    return domain, policy, [{"Crate": n} for n in (2, 3, 4)], state


def _tasks(random):
    """A review adds a dependency, which may or may not close a cycle."""
    safe = random.choice([" & !(exists z . Before(z, y))", " & !(exists z . Before(x, z))", ""])
    domain = """sort Task
fluent Before(Task, Task), Done(Task), Fresh(Task)
action finish(x: Task) pre !Done(x) & (forall y . Before(y, x) -> Done(y)) add Done(x)
action review(x: Task, y: Task) pre Fresh(x) & x != y delete Fresh(x) add Before(y, x)
goal forall x . Done(x)"""
    waits = random.choice(["Before", "Waits"])
    policy = f"""define Waits(x, y) := Before(x, y)
acyclic {waits}
count open(x) := !Done(x)
count fresh(x) := Fresh(x)
rule open(y){safe} => review(x, y)
rule finish(x)"""

    def state(objects):
        tasks = objects["Task"]
        marks = (*_some(random, "Done", tasks), *_some(random, "Fresh", tasks))
        return [*_chains(random, "Before", tasks), *marks]

    return domain, policy, [{"Task": n} for n in (2, 3, 4)], state


def _supplies(random):
    """A balance, with odds that depend on the state."""
    pick = random.choice
    sure, risky = pick([("1", "0"), ("1", "0"), ("1", "0"), ("9/10", "1/10")])
    domain = f"""sort Lamp, Match
static Windy(Lamp)
fluent Lit(Lamp), Held(Match), Lying(Match)
action strike(m: Match, b: Lamp) pre Held(m) & !Lit(b) delete Held(m)
 pCase catches: case[Windy(b) & !Covered(b) : 1/2; else : {sure}] add Lit(b)
 pCase fails: case[Windy(b) & !Covered(b) : 1/2; else : {risky}]
fluent Covered(Lamp)
action cover(b: Lamp) pCase stands: 1/3 add Covered(b) pCase falls: 2/3
action take(m: Match) pre Lying(m) delete Lying(m) add Held(m)
goal forall b . Lit(b)"""
    policy = f"""count dark(b) := !Lit(b)
count bare(b) := Windy(b) & !Covered(b)
count held(m) := Held(m)
count lying(m) := Lying(m) & !Held(m)
invariant enough: {pick(["held + lying >= dark", "dark <= lying + held"])}
rule {pick(["!bare(b)", "(Windy(b) => Covered(b))", "Windy(b) -> Covered(b)"])} => strike(m, b)
rule bare(b) => cover(b)
rule lying(m) => take(m)"""

    def state(objects):
        of_lamps = (
            it
            for name in ("Windy", "Lit", "Covered")
            for it in _some(random, name, objects["Lamp"])
        )
        return [
            *of_lamps,
            *(it for name in ("Held", "Lying") for it in _some(random, name, objects["Match"])),
        ]

    sizes = [{"Lamp": 2, "Match": 2}, {"Lamp": 3, "Match": 3}, {"Lamp": 2, "Match": 4}]
    return domain, policy, sizes, state


def _one_way(random):
    """Dead ends, and a region that a `let` finds."""
    domain = """sort Place
const home: Place
static Road(Place, Place)
fluent At(Place), Mud(Place), Stuck
action walk(a: Place, b: Place) pre At(a) & Road(a, b) & !Stuck delete At(a) add At(b)
 pCase firm: case[Mud(b) : 1/2; else : 1] pCase sinks: case[Mud(b) : 1/2; else : 0] add Stuck
action pour(a: Place) pre At(a) add Mud(a)
goal At(home)"""
    policy = """let Safe(a: Place) := !Mud(a) & (a = home | (exists b . Road(a, b) & Safe(b)))
let Ahead(a: Place, b: Place) := Road(a, b) | (exists c . Road(a, c) & Ahead(c, b))
count to_pass(b) := exists a . At(a) & Ahead(a, b)
invariant placed: !Stuck & (exists a . At(a) & Safe(a) & (forall b . At(b) -> a = b))
invariant onward: forall a . Safe(a) -> !Mud(a) & (a = home | (exists b . Road(a, b) & Safe(b)))
invariant one_way: forall a, b . Road(a, b) -> Ahead(a, b) & !Ahead(b, b)
invariant nested: forall a, b, c . Road(a, b) & Ahead(b, c) -> Ahead(a, c)
rule Safe(b) => walk(a, b)"""

    def state(objects):
        places = [*objects["Place"], "home"]
        pairs = ((a, b) for at, a in enumerate(places) for b in places[at + 1 :])
        roads = [f"Road({a}, {b})" for a, b in pairs if random.random() < 0.7]
        return [f"At({places[0]})", *roads, *_some(random, "Mud", places[1:-1])]

    return domain, policy, [{"Place": n} for n in (1, 2, 4)], state


def _chores(random):
    """Random actions and rules, on objects that pass through stages. Most of these are false."""
    pick, marks = random.choice, ["A(x)", "B(x)", "Flag", "A(next(x))"]

    def literal():
        return pick(["", "!"]) + pick(marks)

    def side_effect():
        return pick(["", "", f"{pick(['add', 'delete'])} {pick(marks)}"])

    actions = []
    for name, made in (("first", "A(x)"), ("second", "B(x)"), ("raise", "Flag")):
        effects = f"add {made} {side_effect()}"
        if random.random() < 0.4:
            effects = f"pCase {name}S: 3/4 {effects} pCase {name}F: 1/4 {side_effect()}"
        needs = f"pre {literal()}" if random.random() < 0.4 else ""
        actions.append(f"action {name}(x: Thing) {needs} {effects}")
    domain = f"""sort Thing
function next(Thing): Thing
fluent A(Thing), B(Thing), Flag
{chr(10).join(actions)}
goal forall x . {pick(["A(x) & B(x)", "B(x)", "A(x) | B(x)"])}"""
    rules = [f"rule !A({it}) => first({it})" for it in [pick(["x", "x", "next(x)"])]] + [
        "rule !B(x) => second(x)",
        "rule !Flag => raise(x)",
    ]
    random.shuffle(rules)
    counts = ["count no_a(x) := !A(x)", "count no_b(x) := !B(x)", "count down := !Flag"]

    def state(objects):
        things = objects["Thing"]
        return [*_some(random, "A", things), *_some(random, "B", things)]

    return domain, "\n".join([*counts, *rules]), [{"Thing": n} for n in (2, 3, 4)], state


def _tanks(random):
    """Whole numbers. A count for each level measures the way up."""
    pick = random.choice
    pours = pick(["level(t) += 1", "level(t) += 2", "level(t) := 2"])
    pours = pick([pours, f"pCase pours: 3/4 {pours} pCase spills: 1/4"])
    domain = f"""sort Tank
static size(Tank): 1..2
fluent level(Tank): -1..2, pump: 0..2, Shut(Tank)
action fill(t: Tank) pre pump > 0 & !Shut(t) pump -= 1 {pours}
action prime {pick(["pump := 2", "pump += 1"])}
action shut(t: Tank) pre level(t) >= size(t) add Shut(t)
goal forall t . Shut(t)"""
    policy = f"""count open(t) := !Shut(t)
count dry(t) := level(t) {pick(["< 0", "= -1"])}
count low(t) := {pick(["level(t) <= 0", "1 > level(t)"])}
count short(t) := level(t) != 2
count idle := pump = 0
{pick(["", "invariant pump >= 0", "invariant forall t . Shut(t) -> size(t) <= level(t)"])}
rule open(t) => shut(t)
rule level(t) < size(t) & open(t) => fill(t)
rule {pick(["idle", "pump < 1"])} => prime"""

    def state(objects):
        tanks = objects["Tank"]
        levels = (f"level({it}) = {random.randint(-1, 2)}" for it in tanks)
        sizes = (f"size({it}) = {random.randint(1, 2)}" for it in tanks)
        return [*levels, *sizes, f"pump = {random.randint(0, 2)}", *_some(random, "Shut", tanks)]

    return domain, policy, [{"Tank": n} for n in (1, 2, 3)], state


def _some(random, relation, objects):
    return [f"{relation}({it})" for it in objects if random.random() < 0.5]


def _chains(random, relation, objects):
    order = random.sample(objects, len(objects))
    return [f"{relation}({a}, {b})" for a, b in pairwise(order) if random.random() < 0.6]


FAMILIES = _errands, _towers, _tasks, _supplies, _one_way, _chores, _tanks
_ATOM = r"(?<![\w!])!?[A-Za-z_]+\([\w, ]+\)"


def _edit(random, text, pattern, change):
    found = list(re.finditer(pattern, text, re.M))
    if not found:
        return text
    chosen = random.choice(found)
    return text[: chosen.start()] + change(chosen) + text[chosen.end() :]


def _mutant(random, domain, policy):
    """One small change to either text."""

    def negated(found):
        return found[0][1:] if found[0].startswith("!") else f"!{found[0]}"

    in_policy = [
        (r"^(invariant|acyclic|rule) .*\n", lambda found: ""),
        (r"^(invariant|acyclic) .*\n", lambda found: ""),
        (r"^(rule .*\n)(rule .*\n)", lambda found: found[2] + found[1]),
        (r"^rule (.*) =>(?=[^=]*$)", lambda found: "rule"),
        (rf"(?<=^rule ){_ATOM}(?= [&=])", negated),
        (rf"(?<=& ){_ATOM}", negated),
        (rf" & {_ATOM}", lambda found: ""),
        (rf"&(?= {_ATOM})", lambda found: "|"),
        (
            r"(?<=[(] |[&|>] )([A-Z]\w+)\(([abxyz]), ([abxyz])\)",
            lambda f: f"{f[1]}({f[3]}, {f[2]})",
        ),
        (r"\w+ \+ (\w+)", lambda found: found[1]),
        (r">=|<=", lambda found: {">=": "<=", "<=": ">="}[found[0]]),
    ]
    in_domain = [
        (rf" & {_ATOM}", lambda found: ""),
        (rf"(?<=& ){_ATOM}", negated),
        (
            r"\b(add|delete) (Lit|Held|Covered|Done|Due|Ready|Stuck)\b",
            lambda f: f"{'add' if f[1] == 'delete' else 'delete'} {f[2]}",
        ),
    ]
    if random.random() < 0.2:
        return _edit(random, domain, *random.choice(in_domain)), policy
    return domain, _edit(random, policy, *random.choice(in_policy))


class RandomPair:
    def __init__(self, random, number):
        self.random, family = random, FAMILIES[number % len(FAMILIES)]
        domain, policy, self.sizes, self.likely_state = family(random)
        texts = original = (
            f"domain random discount 1\n{domain}\n",
            f"policy it for random\n{policy}\n",
        )
        for _ in range(random.choice([0, 1, 1, 1, 2])):
            before = texts
            for _ in range(5):
                texts = _mutant(random, *before) if texts == before else texts
        self.family, self.is_mutant = family.__name__[1:], texts != original
        (self.domain, self.policy), self.unchanged_policy = texts, original[1]
