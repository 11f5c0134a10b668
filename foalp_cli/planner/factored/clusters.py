"""The cost network of the factored ALP, as clusters.

R(s, a) + γ·E V(s′) − V(s) is a sum of *terms*, each the probability of a condition under some of
the moves. Regression gives those of a basis function. A *cluster* is a table with the terms that a
few variables decide. Its rows are the values of those variables, for each *class* of the moves that
its terms do not tell apart.

Clusters must agree on each term that they share. So a cluster also holds its own variables, the
basis functions that they decide, and its classes. Two more kinds tie up what is left:

    a precondition     has a cluster, where its moves have no rows in which it fails
    a wide condition   has one over its gate's inputs, which ties it to them
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import NamedTuple

from foalp_cli.instance.dbn.graph import Moves
from foalp_cli.instance.dbn.network import Network, Scope
from foalp_cli.instance.task.circuit import ALWAYS, require_at_most
from foalp_cli.planner import tuning
from foalp_cli.planner.check.ceiling import Term
from foalp_cli.planner.factored.basis import pairs, required_by, singles
from foalp_cli.planner.factored.scopes import Nodes, Scopes, values_of


class Cluster(NamedTuple):
    scope: Scope
    classes: Sequence[Moves]
    """The largest comes first."""
    terms: Sequence[Term]


class CostNetwork(NamedTuple):
    regressions: Mapping[int, Sequence[Term]]
    """For each basis function, the terms of its expected next value."""
    rewards: Mapping[Term, float]
    clusters: Sequence[Cluster]
    relaxations: Sequence[str]
    """What was done to stay within the limits, each as a clause."""
    has_every_reward: bool

    @property
    def rows(self) -> int:
        return sum(values_of(it.scope) * len(it.classes) for it in self.clusters)

    @property
    def entries(self) -> int:
        return sum(values_of(it.scope) * len(it.classes) * len(it.terms) for it in self.clusters)


def cost_network(network: Network) -> CostNetwork:
    """With the largest tables, and then the largest basis, that leave the program small enough."""
    scopes, packed = Scopes(network), list[CostNetwork]()
    without_pairs = singles(network, scopes)
    with_pairs = list(dict.fromkeys([*without_pairs, *pairs(network, scopes)]))
    for size in tuning.TABLE_SIZES:
        packed.append(_Packer(network, scopes, size).pack(with_pairs))
        may_shrink = any(len(it.scope) > 1 for it in packed[-1].clusters)
        if packed[-1].rows <= tuning.USUAL_ROWS or not may_shrink:
            break
    found = min(packed, key=lambda it: it.rows)
    smaller = {"no pairs": without_pairs, "only the atoms": list(network.atoms.values())}
    for what, basis in smaller.items():
        if found.rows > tuning.MOST_ROWS or found.entries > tuning.MOST_ENTRIES:
            found = _Packer(network, scopes, size).pack(basis)
            found = found._replace(relaxations=[f"the basis has {what}", *found.relaxations])
    require_at_most(tuning.MOST_ROWS, found.rows, "rows in its tables")
    require_at_most(tuning.MOST_ENTRIES, found.entries, "numbers in its tables")
    return found


class _Wanted(NamedTuple):
    """Terms that belong in one table."""

    nodes: Nodes
    terms: Sequence[Term]


@dataclass
class _Draft:
    nodes: Nodes
    classes: list[Moves]
    terms: dict[Term, None]


class _Packer:
    def __init__(self, network: Network, scopes: Scopes, size: int) -> None:
        self._network, self._scopes, self._size = network, scopes, size
        self._all = network.graph.all_moves
        self._drafts: list[_Draft] = []
        self._having: dict[int, list[_Draft]] = defaultdict(list)

    def pack(self, candidates: Sequence[int]) -> CostNetwork:
        network, scopes = self._network, self._scopes
        every = {it: self._terms(network.regress(it)) for it in candidates}
        regressions = {it: terms for it, terms in every.items() if terms is not None}
        together = [[atom for atom in group if atom in regressions] for group in network.variables]
        together += ([it] for it in sorted(regressions.keys() - set(chain(*together))))
        wanted = [table for it in together for table in self._tables_for(it, regressions)]
        rewards, unfit = defaultdict[Term, float](float), 0
        for condition, value in network.rewards:
            unfit += (terms := self._terms(condition)) is None
            for term in terms or ():
                rewards[term] += float(value)
        wanted += (self._table([term]) for term in rewards)
        wanted += (
            self._table([(self._all, condition & ~1), (moves, ALWAYS)])
            for condition, moves in network.requiring.items()
            if scopes.support(condition & ~1)
        )
        for table in sorted(wanted, key=lambda table: -scopes.values(table.nodes)):
            self._place(table)
        counts = {
            "wide conditions are variables of their own": self._tie_wide_conditions(),
            "basis functions are left out": len(every) - len(regressions),
            "terms of the reward count at their best case": unfit,
        }
        self._share(list(regressions))
        relaxations = [f"{what} ({count:,})" for what, count in counts.items() if count]
        return CostNetwork(regressions, rewards, self._clusters(), relaxations, not unfit)

    def _terms(self, condition: int) -> list[Term] | None:
        """None if no table has room for them."""
        cases = self._network.cases(condition)
        if cases is None or not all(map(self._scopes.fits, cases)):
            return None
        return [(moves, case) for case, moves in cases.items()]

    def _tables_for(
        self, functions: Sequence[int], regressions: Mapping[int, Sequence[Term]]
    ) -> list[_Wanted]:
        """One for all, or else one for each, or else one for each of its classes of moves."""
        own = [(self._all, function) for function in functions]
        whole = self._table([*own, *(term for it in functions for term in regressions[it])])
        values, classes = self._scopes.values(whole.nodes), _refined([self._all], whole.terms)
        if values <= tuning.MOST_VALUES and values * len(classes) <= tuning.MOST_ROWS_IN_A_TABLE:
            return [whole]
        if len(functions) > 1:
            return [table for it in functions for table in self._tables_for([it], regressions)]
        usual, *others = sorted(regressions[functions[0]], key=lambda term: -term[0].bit_count())
        # Without these, each table could count the same states for its own moves.
        links = [(moves, functions[0]) for moves, _ in others]
        tables = [self._table([*own, *both]) for both in zip(others, links, strict=True)]
        return [self._table([*own, usual, *links]), *tables]

    def _table(self, terms: Sequence[Term]) -> _Wanted:
        """With the atoms that their moves ask for, if there is room."""
        network, nodes = self._network, self._scopes.of([case for _, case in terms], self._size)
        required = (it & ~1 for moves, _ in terms for it in required_by(network, moves))
        more = nodes.union(it for it in required if it in network.successors)
        return _Wanted(more if self._scopes.values(more) <= self._size else nodes, terms)

    def _place(self, table: _Wanted, defined: int | None = None) -> None:
        """In a cluster that has its nodes and room for it, and not the gate that it defines."""
        if all(case == ALWAYS for _, case in table.terms):
            return  # the program has a table of the moves
        for draft in min((self._having[it] for it in sorted(table.nodes)), key=len, default=()):
            if table.nodes <= draft.nodes and defined not in draft.nodes:
                classes = _refined(draft.classes, table.terms)
                room = tuning.USUAL_CLASSES * self._size // self._scopes.values(draft.nodes)
                if len(classes) <= max(room, len(draft.classes)):
                    draft.classes, draft.terms = classes, draft.terms | dict.fromkeys(table.terms)
                    return
        classes = _refined([self._all], table.terms)
        self._drafts.append(_Draft(table.nodes, classes, dict.fromkeys(table.terms)))
        for node in table.nodes:
            self._having[node].append(self._drafts[-1])

    def _tie_wide_conditions(self) -> int:
        """Gives their number, without those that are only parts of others."""
        inputs = self._network.graph.inputs
        pending = sorted(filter(inputs, self._having))
        count, met = len(pending), set(pending)
        while pending:
            nodes = self._scopes.of(inputs(gate := pending.pop()), tuning.TABLE_SIZES[-1])
            self._place(_Wanted(nodes, [(self._all, gate)]), defined=gate)
            pending += sorted(filter(inputs, nodes - met))
            met |= nodes
        return count

    def _share(self, basis: Sequence[int]) -> None:
        """Each cluster gets its variables, and the basis functions that they decide."""
        supports = {it: support for it in basis if (support := self._scopes.support(it))}
        uses = Counter(atom for support in supports.values() for atom in support)
        by_rarest: dict[int, list[int]] = defaultdict(list)
        for function, support in supports.items():
            by_rarest[min(sorted(support), key=uses.__getitem__)].append(function)
        for draft in self._drafts:
            for node in sorted(draft.nodes):
                decided = (it for it in by_rarest[node] if supports[it] <= draft.nodes)
                draft.terms |= {(self._all, it): None for it in (node, *decided)}

    def _clusters(self) -> list[Cluster]:
        """Each agrees with the table of the moves on its classes, the smallest first."""
        for draft in self._drafts:
            draft.classes.sort(key=_largest_first)
        others = {it for draft in self._drafts for it in draft.classes[1:]}
        every = sorted(others, key=_largest_first, reverse=True)
        totals = zip(every, accumulate(it.bit_count() for it in every), strict=True)
        shared = {moves for moves, total in totals if total <= tuning.MOST_MOVES_IN_CLASSES}
        for draft in self._drafts:
            draft.terms |= {(it, ALWAYS): None for it in draft.classes[1:] if it in shared}
        return [
            Cluster(self._scopes.variables(it.nodes), it.classes, list(it.terms))
            for it in self._drafts
        ]


def _largest_first(moves: Moves) -> tuple[int, Moves]:
    return -moves.bit_count(), moves


def _refined(classes: list[Moves], terms: Iterable[Term]) -> list[Moves]:
    for moves in dict.fromkeys(moves for moves, _ in terms):
        classes = [part for old in classes for part in (old & moves, old & ~moves) if part]
    return classes
