"""Holds `prove`, and all that follows a proved policy, against the judge."""

import re
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from random import Random

from tests.claims import LIMITS, SLACK, UNSOLVED, run
from tests.judge import fomdp
from tests.judge.policy import Policy, Run
from tests.random_domains.policies import RandomPair
from tests.random_domains.sums import init

PROVED = "proved"
MOST_ATOMS_LISTED = 10
"""An instance with no more is judged from every state. A larger one, from some that are drawn."""
STATES_DRAWN = 120


def draw(seed):
    return RandomPair(Random(seed), seed)


def judge_seed(seed, verifies=True):
    """Raises AssertionError for a false claim. Gives what was met, for a tally."""
    pair = draw(seed)
    Path("random.fomdp").write_text(pair.domain)
    Path("random.policy").write_text(pair.policy)
    command = "prove", "random.fomdp", "random.policy", "-o", "it.json", "--time-limit", 60
    code, result = run(*command, *LIMITS, codes=(0, 1, 2, 3))
    if code > 1:
        return {"refused as input" if code == 2 else UNSOLVED}
    domain = fomdp.Domain(pair.domain)
    if code == 1:
        judge_failure(Policy(domain, pair.policy), result)
        return {f"false: {result['obligation']}"}
    met = judge_solution(pair, domain, result, verifies)
    return met | {f"{PROVED}, of a mutant"} if pair.is_mutant else met


def judge_found(seed):
    """The same, of a policy that is found from three starts that the written one solves."""
    pair = draw(seed)
    Path("random.fomdp").write_text(pair.domain)
    if run("check", "random.fomdp", *LIMITS, codes=(0, 1, 2, 3))[0] == 2:
        return {"refused as input"}
    domain = fomdp.Domain(pair.domain)
    if not (examples := solvable_starts(pair, domain)):
        return {"no example"}
    for number, text in enumerate(examples):
        Path(f"{number}.inst").write_text(f"instance example{number} of random\n{text}")
    command = "prove", "random.fomdp", "-o", "it.json", "--time-limit", 60
    code, result = run(*command, *LIMITS, codes=(0, 1, 3))
    if code == 1:
        assert result is None and run("check", "random.fomdp", *LIMITS, codes=[1])
        return {"odds that are no distribution"}
    if code:
        if result["draft"]:
            Policy(domain, result["draft"])  # a user must be able to go on from it
        return {f"none found: {pair.family}"}
    return judge_solution(pair, domain, result, verifies=True)


def solvable_starts(pair, domain):
    written, found = Policy(domain, pair.unchanged_policy), []
    for size in pair.sizes:
        every = list(starts(pair, domain, size))
        for text, _, instance, state in pair.random.sample(every, len(every)):
            following = Run(written, instance, state)
            with suppress(AssertionError):  # in a mutant, the written policy may get stuck
                if following.is_covered() and 1 < following.worst()[0] < float("inf"):
                    found.append(text + init(state))
                    break
    return found


def judge_solution(pair, domain, result, verifies):
    policy = Policy(domain, result["policy"])
    judged = [judge_start(policy, result, result["certificate"]["start"], must_be_covered=True)]
    for size in pair.sizes:
        judged += (judge_start(policy, result, *it) for it in starts(pair, domain, size))
    covered = [it for it in judged if it.steps is not None]
    others = [it for it in judged if it.steps is None]
    for start in (
        max(covered, key=lambda it: it.steps),
        *pair.random.sample(covered, 1),
        *others[-2:],
    ):
        judge_commands(start, is_certain="pCase" not in pair.domain)
    assert not verifies or run("verify", "it.json", *LIMITS[:2])[1]["verified"]
    return {PROVED, f"{PROVED}: {pair.family}"}


def starts(pair, domain, size):
    """The text of an instance with no atoms, and a state of it."""
    random, objects = (
        pair.random,
        {s: [f"{s.lower()}{n}" for n in range(k)] for s, k in size.items()},
    )
    text = "".join(f"objects {', '.join(names)}: {sort}\n" for sort, names in objects.items())
    if "next" in domain.signatures:
        text += "".join(
            f"init next({it}) = {random.choice(objects['Thing'])}\n" for it in objects["Thing"]
        )
    instance, declared = fomdp.Instance(domain, text), fomdp.parts(domain.tree, "static", "fluent")
    names = [fomdp.name_of(relation) for it in declared for relation in it.children]
    names = [name for name in names if name not in domain.ranges]
    atoms = [(name, *row) for name in names for row in instance.tuples(domain.signatures[name])]
    if len(atoms) <= MOST_ATOMS_LISTED and not domain.ranges:
        states = {frozenset(it) for n in range(len(atoms) + 1) for it in combinations(atoms, n)}
    else:
        likely = (frozenset(map(_atom, pair.likely_state(objects))) for _ in range(STATES_DRAWN))
        flips = [min(count, len(atoms)) for count in (0, 0, 1, 2)]
        states = {it ^ set(random.sample(atoms, random.choice(flips))) for it in likely}
    return ((text, False, instance, state) for state in sorted(states, key=sorted))


class Start:
    def __init__(self, text, following, steps):
        self.text, self.following, self.steps = text, following, steps
        """The worst expected steps, or None if it is not covered."""


def judge_start(policy, solution, text, must_be_covered, instance=None, state=None):
    if instance is None:
        (state,) = (instance := fomdp.Instance(policy.domain, text)).starts
    else:
        text += init(state)
    if not (following := Run(policy, instance, state)).is_covered():
        assert not must_be_covered, f"the certificate's start is not covered:\n{text}"
        return Start(text, following, None)
    moves, steps = following.worst()
    rates = solution["moves_per_count"].items()
    bound = solution["moves_fixed"] + sum(rate * following.count(name) for name, rate in rates)
    assert moves <= bound + SLACK, f"a false bound: {moves} moves against {bound}, from\n{text}"
    return Start(text, following, steps)


def judge_failure(policy, failure):
    """The state that is shown must be one, and must show what is said of it."""
    if failure["obligation"] == "Consistency" or policy.lets or not failure["state"]:
        return  # a `let` is that of an earlier state
    instance = fomdp.Instance(policy.domain, failure["state"])
    following = Run(policy, instance, *instance.starts)
    assert following.is_covered() and not instance.is_goal(following.start), failure
    turns = following.turns(following.start)
    assert bool(turns) == (failure["obligation"] != "Cover"), failure
    if failure["obligation"] == "Keep":
        (move,), (after,) = (
            re.findall(rf"# {it}: (.*)", failure["state"]) for it in ("action", "after")
        )
        state = frozenset(
            map(
                _atom,
                re.findall(r"\w+(?:\([^)]*\))?(?: = -?\d+)?", after.replace("no atom is true", "")),
            )
        )
        closures = {atom for atom in following.start if atom[0].startswith("can_")}
        assert state | closures in turns[_atom(move)][1], failure
        assert not Run(policy, instance, state).is_covered(), failure
    if "They do so here" in failure["message"]:
        assert following.worst()[0] == float("inf"), failure


def judge_commands(start, is_certain):
    Path("it.inst").write_text(start.text)
    code, bound = run("bound", "it.json", "it.inst", codes=(0, 1))
    assert code == (start.steps is None), f"a false word on coverage of\n{start.text}"
    if start.steps is None:
        run("act", "it.json", "it.inst", codes=[2])
        return
    assert start.steps <= bound["bound"] + SLACK, f"a false bound on the steps from\n{start.text}"
    simulated = run("simulate", "it.json", "it.inst", "--trials", 3, "--trace", "--jobs", 1)[1]
    assert simulated["policies"]["rules"]["success"] == 1, start.text
    judge_trace(start.following, simulated["traces"]["rules"])
    if is_certain:
        judge_plan_file(start, len(simulated["traces"]["rules"]))


def judge_trace(following, trace):
    """The episode must fall into moves of the first rule that applies. A trip takes several."""
    states, actions = [following.start], [_atom(step["action"]) for step in trace]
    for action, step in zip(actions, trace, strict=True):
        after = states[-1] - set(map(_atom, step["deleted"])) | set(map(_atom, step["added"]))
        assert after in following.instance.moves(states[-1])[action][1]
        states.append(after)
    read_at = {0}
    for at in (at for at in range(len(actions)) if at in read_at):
        for move, (_, outcomes) in following.turns(states[at]).items():
            read_at |= {at + 1} if move == actions[at] else set()
            _, _, moves = following.policy.travels.get(move[0], (None, None, ()))
            end = at
            while end < len(actions) and actions[end][0] in moves and states[end] not in outcomes:
                end += 1
            read_at |= {end} if states[end] in outcomes or end == len(actions) else set()
    assert len(actions) in read_at, f"these are not the rules' moves: {actions}"
    assert following.instance.is_goal(states[-1])


def judge_plan_file(start, most_steps):
    """A gate that the rules meet spares the search, so this is their own plan, shortened."""
    plan = run("plan", "it.json", "it.inst", "--plan-file", "it.plan", "--min-probability", 1)[1]
    state, instance = start.following.start, start.following.instance
    steps = [tuple(it.strip("()").split()) for it in Path("it.plan").read_text().splitlines()[:-1]]
    for move in steps:
        (state,) = instance.moves(state)[move][1]
    assert instance.is_goal(state) and -Fraction(plan["lower"]) == len(steps) <= most_steps


def _atom(text):
    atom, _, value = text.partition(" = ")
    return *re.findall(r"\w+", atom), *([int(value)] if value else [])
