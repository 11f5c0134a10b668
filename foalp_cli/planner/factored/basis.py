"""The basis functions of the factored ALP. Each is a condition on the state, with its own weight.

    atoms       each one that varies
    terms       what the rewards, the goal and the lifted basis test, for each object
    pairs       two atoms, where the next value of one reads the other

The constant is implicit, so a condition and its negation are one function.
"""

from collections.abc import Iterator
from itertools import islice

from foalp_cli.instance.dbn.graph import STATE, Moves
from foalp_cli.instance.dbn.network import Network
from foalp_cli.planner import tuning
from foalp_cli.planner.factored.scopes import Scopes


def singles(network: Network, scopes: Scopes) -> list[int]:
    """The atoms, and the terms."""
    rewards = (part for condition, _ in network.rewards for part in sorted(scopes.parts(condition)))
    narrow = (it for it in (*rewards, network.goal) if scopes.support(it & ~1))
    functions = (*network.atoms.values(), *(it for it, _ in network.terms), *narrow)
    return list(dict.fromkeys(it & ~1 for it in functions if network.graph.reads(it) == STATE))


def pairs(network: Network, scopes: Scopes) -> list[int]:
    found = (
        network.graph.conjoin([atom, other])
        for atom in network.atoms.values()
        for other in _read_by(network, scopes, atom)
        if not scopes.are_one(atom, other)
    )
    return list(dict.fromkeys(found))


def required_by(network: Network, moves: Moves) -> Iterator[int]:
    """The conjuncts that all their preconditions have, unless those are many."""
    first = network.preconditions[(moves & -moves).bit_length() - 1]
    conjuncts = list(islice(network.graph.conjuncts(first), tuning.MOST_READ + 1))
    if len(conjuncts) <= tuning.MOST_READ:
        yield from (it for it in conjuncts if not moves & ~network.requiring[it])


def _read_by(network: Network, scopes: Scopes, atom: int) -> list[int]:
    """With the atoms that the moves which change it ask for."""
    parts: set[int] = set()
    for case, moves in (network.cases(network.successors[atom]) or {}).items():
        required = required_by(network, moves) if case != atom else ()
        parts.update(scopes.parts(case), (it for it in required if it != network.goal ^ 1))
    read = network.graph.leaves((it for it in parts if scopes.support(it & ~1)), STATE)
    return read if scopes.are_few(read) else []
