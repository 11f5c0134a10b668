from fractions import Fraction
from itertools import combinations, product
from random import Random

import pytest
from hypothesis import given

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.logic.cube import EVERYWHERE
from foalp_cli.logic.syntax import Atom, Not
from foalp_cli.model.backup import Backups, operators
from foalp_cli.model.case import Case, indicator, weighted
from foalp_cli.prover.consistency import Excluded
from foalp_cli.prover.fomax.branch_and_bound import BranchAndBound
from foalp_cli.prover.fomax.elimination import eliminate
from foalp_cli.prover.fomax.maximum import maximise
from foalp_cli.prover.prover import Prover
from foalp_cli.system.deadline import NEVER, Deadline
from tests import generators
from tests.properties import examples, varied
from tests.support import TIME_LIMIT, E, load, reasoner_for, value_in

ATOMS = [Atom(f"P{index}") for index in range(7)]


def random_cube(random, size):
    return frozenset(random.choice([atom, Not(atom)]) for atom in random.sample(ATOMS, size))


def random_case(random):
    cubes = [random_cube(random, random.randint(1, 2)) for _ in range(random.randint(1, 3))]
    return Case(tuple((cube, Fraction(random.randint(-9, 9), 3)) for cube in [*cubes, EVERYWHERE]))


@pytest.mark.parametrize("seed", range(10))
def test_search_agrees_with_flat_enumeration(seed):
    random = Random(seed)
    everything = [
        frozenset(literals) for literals in product(*((atom, Not(atom)) for atom in ATOMS))
    ]
    for _ in range(30):
        network = (*(random_case(random) for _ in range(4)), *(indicator(atom) for atom in ATOMS))
        lemmas = [random_cube(random, random.randint(1, 3)) for _ in range(random.randint(0, 7))]
        given = random_cube(random, random.randint(0, 2))
        values = [
            sum(case.value_on(world) for case in network)
            for world in everything
            if given <= world and not any(lemma <= world for lemma in lemmas)
        ]
        prepared = BranchAndBound(network, given, NEVER)
        optimum, used = prepared.run(lemmas)
        assert (optimum and optimum.value) == max(values, default=None)
        again = prepared.run(used)[0]
        assert (again and again.value) == max(values, default=None)
        if optimum:
            assert sum(case.value_on(optimum.partition) for case in network) == optimum.value
            assert prepared.run(lemmas, above=optimum.value)[0] is None
            assert (
                prepared.run(lemmas, above=optimum.value - Fraction(1, 7))[0].value == optimum.value
            )


def test_independent_parts_are_not_multiplied_out():
    pairs = [(Atom(f"A{index}"), Atom(f"B{index}")) for index in range(200)]
    network = tuple(indicator(atom) for pair in pairs for atom in pair)
    assert BranchAndBound(network, EVERYWHERE, NEVER).run(map(frozenset, pairs))[0].value == 200


def test_a_part_that_comes_up_again_is_not_searched_again():
    # At most one goal changes. Each of the others has two ways to stay as it is.
    pairs = [(Atom(f"Before{index}"), Atom(f"After{index}")) for index in range(30)]
    changes = [frozenset([Not(before), after]) for before, after in pairs]
    network = tuple(Case(((change, Fraction(1)), (EVERYWHERE, Fraction(0)))) for change in changes)
    lemmas = [one | other for one, other in combinations(changes, 2)]
    assert BranchAndBound(network, EVERYWHERE, Deadline.after(TIME_LIMIT)).run(lemmas)[0].value == 1


@pytest.mark.parametrize("name", ["boxworld-rain", "exclusive"])
def test_search_and_elimination_find_the_same_maximum(name, prover):
    domain, random = load(name), Random(0)
    reasoner = reasoner_for(domain, prover)
    backups = Backups(domain, operators(domain), domain.basis)
    for operator, residual, *_ in backups.residuals * 2:
        weights = {name: Fraction(random.randint(-20, 20)) for name in backups.basis}
        network = weighted(residual, weights)
        found = [
            fomax(reasoner, network, operator.precondition)[0] for fomax in (maximise, eliminate)
        ]
        assert found[0].value == found[1].value
        for maximum in found:
            state, binding = maximum.witness.state, maximum.witness.binding
            assert sum(value_in(case, state, binding) for case in network) == maximum.value


@pytest.mark.parametrize("method", [maximise, eliminate])
def test_formulas_may_conflict_through_the_number_of_objects_alone(method, prover):
    domain = read_domain("""
        discount 0 action noop sort T static P(T)
        basis alone: forall x, y . x = y
        basis mixed: exists x, y . P(x) & !P(y)
    """)
    network = tuple(function.case.simplified() for function in domain.basis)
    assert method(reasoner_for(domain, prover), network)[0].value == 1


@examples(8)
@given(varied)
def test_fomax_agrees_with_flat_enumeration(random):
    domain = read_domain(generators.domain(random))
    backups = Backups(domain, operators(domain), domain.basis[:2])
    weights = {name: Fraction(random.randint(-9, 9)) for name in backups.basis}
    residual = backups.residuals[1].network
    network = weighted(residual, weights)
    flat = [(frozenset(), Fraction(0))]
    with Prover(E) as prover:
        reasoner = reasoner_for(domain, prover)
        for case in network:
            crossed = [(a | b, u + v) for a, u in flat for b, v in case.partitions()]
            flat = [row for row in crossed if not isinstance(reasoner.decide(row[0]), Excluded)]
        assert maximise(reasoner, network)[0].value == max(value for _, value in flat)
