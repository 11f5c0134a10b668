"""The graph of each traveller's moves in one instance, and the shortest ways through it.

A set of places is the bits of an integer. Edges are looked up when a search first needs them, and
travellers that the moves' conditions cannot tell apart share a graph.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from itertools import count, product
from operator import or_
from typing import NamedTuple, TypeAlias

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import conjoin, simplify
from foalp_cli.logic.syntax import Equal, Formula, Not, Var, conjuncts
from foalp_cli.logic.tables import Row, Tables, index_name
from foalp_cli.model import tuning
from foalp_cli.model.policy.trips import Travel, Way

Places: TypeAlias = int
Length: TypeAlias = int | Fraction
"""In expected steps. A whole number is an `int`, which is much the quicker."""
Layer: TypeAlias = tuple[Length, Places]
_Neighbours: TypeAlias = Callable[[Row, int], Places]


def members(places: Places) -> Iterator[int]:
    while places:
        lowest = places & -places
        yield lowest.bit_length() - 1
        places ^= lowest


class _Edges(NamedTuple):
    """Those of one way."""

    way: Way
    length: Length
    after: _Neighbours
    before: _Neighbours


class _Search:
    """Dijkstra's, a layer at a time. It goes only as far as it is read, and keeps what it finds."""

    def __init__(self, ahead: Callable[[Places], Iterable[Layer]], source: int, size: int) -> None:
        self._ahead, self._layers = ahead, list[Layer]([(0, 1 << source)])
        self._waiting: dict[Length, Places] = {}
        self._unseen = ((1 << size) - 1) ^ (1 << source)

    def __iter__(self) -> Iterator[Layer]:
        for number in count():
            if number == len(self._layers) and not self._extend():
                return
            yield self._layers[number]

    def _extend(self) -> bool:
        (distance, last), waiting = self._layers[-1], dict(self._waiting)
        for length, places in self._ahead(last) if self._unseen else ():
            waiting[distance + length] = waiting.get(distance + length, 0) | places
        waiting = {
            at: places & self._unseen for at, places in waiting.items() if places & self._unseen
        }
        if not waiting:
            self._unseen = 0  # so that the last layer is not expanded again
            return False
        self._layers.append((nearest := min(waiting), places := waiting.pop(nearest)))
        self._waiting, self._unseen = waiting, self._unseen ^ places
        return True


class Graph:
    def __init__(self, edges: Sequence[_Edges], traveller: Row, size: int) -> None:
        self._edges, self._traveller, self._size = edges, traveller, size
        self._reach: dict[tuple[int, bool], Places] = {}
        self.layers = lru_cache(tuning.MOST_SEARCHES_KEPT)(self._layers)

    def reach(self, place: int, is_forward: bool = True) -> Places:
        """Those that it leads to, or else those that lead to it. It is one of them."""
        if (place, is_forward) not in self._reach:
            ahead, behind = (sum(it for _, it in self.layers(place, way)) for way in (True, False))
            for member in members(ahead & behind):  # its strongly connected component
                self._reach[member, True], self._reach[member, False] = ahead, behind
        return self._reach[place, is_forward]

    def shortest_way(self, origin: int, destination: int) -> list[tuple[Way, int, int]]:
        """Each move with its two ends, the last one first. There are none if it is out of reach."""
        layers, moves = dict[Length, Places](), list[tuple[Way, int, int]]()
        for left, places in self.layers(origin, True):
            layers[left] = places
            if places >> destination & 1:
                break
        else:
            return moves
        while left:
            way, length, nearer = next(
                (way, length, nearer)
                for way, length, _, before in self._edges
                if (nearer := before(self._traveller, destination) & layers.get(left - length, 0))
            )
            moves.append((way, previous := next(members(nearer)), destination))
            destination, left = previous, left - length
        return moves

    def diameter(self) -> Length:
        """The longest of the shortest ways. In a large graph, up to twice that."""
        everywhere = left = (1 << self._size) - 1
        if self._size <= tuning.MOST_PLACES_FOR_A_DIAMETER:
            return max(self._farthest(place, True, everywhere) for place in range(self._size))
        longest: Length = 0
        while left:
            hub = next(members(left))
            component = self.reach(hub) & self.reach(hub, False)
            by_the_hub = self._farthest(hub, False, component) + self._farthest(
                hub, True, everywhere
            )
            longest, left = max(longest, by_the_hub), left & ~component
        return longest

    def _farthest(self, source: int, is_forward: bool, among: Places) -> Length:
        return max(at for at, places in self.layers(source, is_forward) if places & among)

    def _layers(self, source: int, is_forward: bool) -> Iterable[Layer]:
        """The places at each distance from the source, or else to it. The nearest come first."""

        def ahead(places: Places) -> Iterator[Layer]:
            listed = list(members(places))
            for _, length, after, before in self._edges:
                neighbours = partial(after if is_forward else before, self._traveller)
                yield length, reduce(or_, map(neighbours, listed))

        return _Search(ahead, source, self._size)


class Routes:
    """Of one `travel` statement."""

    def __init__(self, travel: Travel, queries: Queries, state: Tables) -> None:
        self.travel, self._queries, self._state = travel, queries, state
        *self._traveller, origin, destination = travel.variables
        self.places = self._objects(origin)
        self.number = {place: number for number, place in enumerate(self.places)}
        self._edges, self._gates, self._told_apart = [], [], set[Var]()
        for way in travel.ways:
            # A loop is on no shortest way, and without this test all places may share their edges.
            parts = set(conjuncts(way.edge)) - {simplify(Not(Equal(origin, destination)))}
            gate = {part for part in parts if part.free.isdisjoint((origin, destination))}
            self._gates.append(queries.test(conjoin(gate), self._traveller))
            self._told_apart |= (rest := conjoin(parts - gate)).free
            length = way.steps.numerator if way.steps.denominator == 1 else way.steps
            ends = (origin, destination), (destination, origin)
            self._edges.append(_Edges(way, length, *(self._neighbours(rest, *it) for it in ends)))
        self.least_length = min((edges.length for edges in self._edges), default=1)
        self._graphs: dict[object, Graph] = {}
        self.graph = cache(self._graph)

    def moves(self, traveller: Row, origin: str, destination: str) -> list[tuple[str, str, Row]]:
        """A shortest way, the last move first. Each has its origin, its action and its objects."""
        graph, moves = self.graph(traveller), []
        for way, here, there in graph.shortest_way(self.number[origin], self.number[destination]):
            objects = self._queries.answers(way.condition, self.travel.variables, way.parameters)
            ends = self.places[here], self.places[there]
            moves.append((ends[0], way.action, next(objects(self._state, *traveller, *ends))))
        return moves

    def longest_trip(self) -> Length:
        travellers = product(*map(self._objects, self._traveller))
        return max(graph.diameter() for graph in set(map(self.graph, travellers)))

    def _graph(self, traveller: Row) -> Graph:
        is_open = tuple(gate(self._state, *traveller) for gate in self._gates)
        pairs = zip(self._traveller, traveller, strict=True)
        key = is_open, *(name for x, name in pairs if x in self._told_apart)
        edges = [it for it, has_it in zip(self._edges, is_open, strict=True) if has_it]
        return self._graphs.setdefault(key, Graph(edges, traveller, len(self.places)))

    def _neighbours(self, edge: Formula, near: Var, far: Var) -> _Neighbours:
        inputs, parts = [*self._traveller, near], conjuncts(edge)
        may_leave = self._queries.test(conjoin(it for it in parts if far not in it.free), inputs)
        leads_to = conjoin(it for it in parts if far in it.free)
        read = [at for at, x in enumerate(inputs) if x in leads_to.free]
        ends = self._queries.answers(leads_to, [inputs[at] for at in read], [far])

        @cache
        def far_ends(*objects: str) -> Places:
            return sum(1 << self.number[end] for (end,) in ends(self._state, *objects))

        @cache
        def neighbours(traveller: Row, place: int) -> Places:
            row = (*traveller, self.places[place])
            return far_ends(*(row[at] for at in read)) if may_leave(self._state, *row) else 0

        return neighbours

    def _objects(self, variable: Var) -> list[str]:
        return sorted(name for (name,) in self._state[self._queries.layout.sorts[variable.sort]])


class Reachability:
    """`can_trip`, or else its complement, as a table that lists only the rows that are asked for.

    Those must give the traveller and one end.
    """

    def __init__(self, routes: Routes, holds: bool) -> None:
        self._routes, self._holds = routes, holds
        width = len(routes.travel.variables)
        self.listable = {
            (*range(width - 2), width - 2): True,
            (*range(width - 2), width - 1): False,
        }
        """By the columns that are given, whether the search is forward."""
        for columns, is_forward in self.listable.items():
            setattr(self, index_name(columns), _Index(partial(self._rows, is_forward)))

    def __contains__(self, row: Row) -> bool:
        routes = self._routes
        reach = routes.graph(row[:-2]).reach(routes.number[row[-2]])
        return bool(reach >> routes.number[row[-1]] & 1) == self._holds

    def _rows(self, is_forward: bool, key: Row, _: object) -> list[Row]:
        routes, traveller, end = self._routes, key[:-1], key[-1]
        reach = routes.graph(traveller).reach(routes.number[end], is_forward)
        found = reach if self._holds else reach ^ (1 << len(routes.places)) - 1
        others = (routes.places[at] for at in members(found))
        return [(*traveller, *((end, it) if is_forward else (it, end))) for it in others]


class _Index(NamedTuple):
    get: Callable[[Row, object], list[Row]]
