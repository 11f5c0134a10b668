"""The mutex groups of a network: atoms of which at most one is ever true.

A candidate has the atoms about one object, or those of a relation that differ in one column. It is
proved by induction: it holds at the starts, and from each of its values, no move that applies and
no draws make two of its atoms true.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from foalp_cli.instance import tuning
from foalp_cli.instance.dbn.graph import DRAW, STATE, Below, Graph
from foalp_cli.instance.dbn.network import Network, Variable
from foalp_cli.instance.task.circuit import ALWAYS, NEVER
from foalp_cli.logic.tables import Tables
from foalp_cli.system.deadline import Deadline


def mutex_groups(network: Network, starts: Sequence[Tables], deadline: Deadline) -> list[Variable]:
    """They share no atom."""
    at_starts = [network.true_atoms(start) or set() for start in starts]
    groups, taken = list[Variable](), set[int]()
    for group in sorted(dict.fromkeys(_candidates(network)), key=len, reverse=True):
        deadline.check()
        is_new = 1 < len(group) <= tuning.MOST_IN_A_GROUP and taken.isdisjoint(group)
        holds = is_new and all(len(true.intersection(group)) < 2 for true in at_starts)
        if holds and all(_is_kept(network, group, true) for true in (*group, None)):
            groups.append(group)
            taken.update(group)
    return groups


def _candidates(network: Network) -> Iterator[Variable]:
    found: dict[object, dict[int, None]] = defaultdict(dict)
    for (at, row), atom in network.atoms.items():
        for column, name in enumerate(() if atom in network.numbers else row):
            found[name][atom] = found[at, column, row[:column], row[column + 1 :]][atom] = None
    return map(tuple, found.values())


def _is_kept(network: Network, group: Variable, true: int | None) -> bool:
    graph, moves = network.graph, network.graph.all_moves
    values = {atom: ALWAYS if atom == true else NEVER for atom in group}
    for atom, value in values.items():
        moves &= ~network.requiring.get(atom ^ (value == ALWAYS), 0)
    one, two = NEVER, NEVER
    for atom in group:
        after = graph.substituted(network.successors[atom], STATE, lambda it: values.get(it, it))
        one, two = graph.disjoin([one, after]), graph.disjoin([two, graph.conjoin([one, after])])
    clashes = graph.cases(graph.conjoin([graph.among(moves), two]))
    return clashes is not None and all(_is_impossible(graph, clash) for clash in clashes)


def _is_impossible(graph: Graph, condition: int) -> bool:
    """By splitting on its leaves. False if that takes long."""
    pending = [condition]
    for _ in range(tuning.SPLITS_FOR_A_GROUP):
        if not pending or ALWAYS in pending:
            break
        leaf = graph.leaves([condition := pending.pop()], STATE | DRAW)[-1]
        halves = (_assuming(graph, condition, leaf, value) for value in (ALWAYS, NEVER))
        pending += (half for half in halves if half != NEVER)
    return not pending


def _assuming(graph: Graph, condition: int, leaf: int, value: int) -> int:
    """A number that is below one threshold is below the higher ones too."""
    known = graph.nodes[leaf >> 1]

    def implied(other: int) -> int:
        node = graph.nodes[other >> 1]
        if isinstance(known, Below) and isinstance(node, Below) and known.draw == node.draw:
            follows = other == leaf or (node.threshold > known.threshold) == (value == ALWAYS)
            return value if follows else other
        return value if other == leaf else other

    return graph.substituted(condition, graph.reads(leaf), implied)
