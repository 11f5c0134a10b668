"""Which objects matter to the factored policy.

An atom is in several basis functions, so none of their weights says what it is worth. Its *weight*
here is how much V gains if it turns true, on average over states that the policy leads to. Where
some atom of a mutex group is always true, each is compared with the worst of them. A number's
threshold is compared with the value just below it.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from foalp_cli.instance.dbn.arrays import Evaluator, Truths
from foalp_cli.instance.dbn.graph import STATE
from foalp_cli.instance.dbn.network import Network
from foalp_cli.instance.task.circuit import ALWAYS, NEVER
from foalp_cli.logic.structure import Fact


class ObjectWeight(NamedTuple):
    name: str
    weight: float
    atom: Fact
    """The one about the object whose weight is farthest from 0."""


def object_weights(
    network: Network, weights: Mapping[int, float], visited: Truths
) -> list[ObjectWeight]:
    """Of the objects that some fluent is about, the heaviest first."""
    gains, heaviest = _atom_weights(network, weights, visited), dict[str, ObjectWeight]()
    relations = {at: name for name, at in network.dynamics.layout.relations.items()}
    for (at, row), atom in network.atoms.items():
        for name in row[:-1] if atom in network.numbers else row:
            if name not in heaviest or abs(gains[atom]) > abs(heaviest[name].weight):
                heaviest[name] = ObjectWeight(name, gains[atom], (relations[at], row))
    return sorted(heaviest.values(), key=lambda it: (-round(abs(it.weight), 3), it.name))


def _atom_weights(
    network: Network, weights: Mapping[int, float], visited: Truths
) -> Mapping[int, float]:
    graph, groups = network.graph, {atom: it for it in network.groups for atom in it}
    numbers = network.numbers

    def assuming(function: int, atom: int, value: int) -> int:
        def value_of(leaf: int) -> int:
            if leaf != atom and numbers.get(leaf, leaf) == numbers.get(atom):
                return ALWAYS if leaf < atom else NEVER
            return value if leaf == atom else NEVER if leaf in groups.get(atom, ()) else leaf

        return graph.substituted(function, STATE, value_of)

    changes = [
        (atom, sign * weight, assuming(function, atom, value))
        for function, weight in weights.items()
        for atom in graph.leaves([function], STATE)
        for sign, value in ((1, ALWAYS), (-1, NEVER))
    ]
    means = Evaluator(network, [it for *_, it in changes])(visited).mean(axis=1).tolist()
    gains = defaultdict[int, float](float)
    for (atom, weight, _), mean in zip(changes, means, strict=True):
        gains[atom] += weight * mean
    for group in network.groups:
        if Evaluator(network, group)(visited).any(axis=0).all():
            worst = min(gains[atom] for atom in group)
            gains |= {atom: gains[atom] - worst for atom in group}
    return gains
