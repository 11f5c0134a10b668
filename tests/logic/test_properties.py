from functools import cache
from itertools import islice, product
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given

from foalp_cli.formats.fomdp.formula_writer import readable, write_formula
from foalp_cli.logic import tuning
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import clauses, simplify
from foalp_cli.logic.tables import Layout, changed, fingerprint, take_indexes
from tests import generators
from tests.properties import RICH, SIGNATURE, examples, shrinking, varied
from tests.support import formula


@examples(150)
@given(shrinking)
def test_simplifying_and_rewording_keep_the_meaning(random):
    original = formula(generators.formula(random, {}, 5, rich=True), RICH)
    normal = simplify(original)
    reworded = formula(write_formula(readable(normal, {}, ["k", "f"])), RICH)
    for seed in range(8):
        state = generators.state(Random(seed), SIGNATURE)
        assert state.holds(original, {}) == state.holds(normal, {}) == state.holds(reworded, {})


def any_fanout(random):
    """The order of a join may be a poor one, and an atom may not be listed at all."""
    return cache(lambda relation, columns: random.choice([None, 1, 2, 3]))


@pytest.mark.parametrize("fanout", [lambda _: None, any_fanout], ids=["plain", "informed"])
@examples(200)
@given(varied)
def test_compiled_queries_agree_with_the_definition_of_truth(fanout, random):
    body = generators.formula(random, {"x": "A", "y": "B", "z": "A"}, 4, rich=True)
    closed = formula(f"forall x: A, y: B, z: A . {body}", RICH)
    queries, normal = Queries(Layout(SIGNATURE), fanout(random)), simplify(closed.body)
    variables, split = closed.variables, random.randint(0, 3)
    answers = queries.answers(normal, variables[:split], variables[split:])
    for _ in range(4):
        state = generators.state(random, SIGNATURE)
        tables = queries.layout.tables(state)
        rows = list(product(*(state.objects[variable.sort] for variable in variables)))
        true = [
            row for row in rows if state.holds(closed.body, dict(zip(variables, row, strict=True)))
        ]
        assert [row for row in rows if queries.test(normal, variables)(tables, *row)] == true
        heads = {row[:split] for row in rows}
        found = [(*head, *rest) for head in heads for rest in answers(tables, *head)]
        assert sorted(found) == sorted(true)


@examples(150)
@given(varied)
def test_a_resumed_scan_gives_what_a_new_one_does(random):
    body = generators.formula(random, {"x": "A", "y": "B"}, 3, rich=True)
    closed = formula(f"forall x: A, y: B . Q(y) & P(x) & ({body})", RICH)
    layout, split = Layout(SIGNATURE), random.randint(0, 1)
    question = simplify(closed.body), closed.variables[:split], closed.variables[split:]
    state = generators.state(random, SIGNATURE)
    with patch.multiple(tuning, LEAST_RESUMED=1, MOST_DOUBTFUL=random.choice([1, 9])):
        resumed = Queries(layout).answers(*question)
        plain, tables = Queries(layout).answers(*question), layout.tables(state)
        for _ in range(30):
            relation = random.choice([it for it in SIGNATURE.relations if it.fluent])
            row = tuple(random.choice(state.objects[sort]) for sort in relation.sorts)
            before, at = tables, layout.relations[relation.name]
            tables = (*tables[:at], tables[at].toggled([row]), *tables[at + 1 :])
            take_indexes(tables, before)
            head, most = [random.choice(state.objects["A"])][:split], random.choice([1, 2, None])
            expected = plain(layout.tables(layout.structure(tables)), *head)
            assert list(islice(resumed(tables, *head), most)) == list(islice(expected, most))


@examples(100)
@given(varied)
def test_a_working_copy_answers_as_the_state_that_it_equals(random):
    body = generators.formula(random, {"x": "A", "y": "B"}, 3, rich=True)
    closed = formula(f"forall x: A, y: B . Q(y) & P(x) & ({body})", RICH)
    layout, state = Layout(SIGNATURE), generators.state(random, SIGNATURE)
    question = simplify(closed.body), (), closed.variables[: random.randint(0, 2)]
    with patch.multiple(tuning, LEAST_RESUMED=1):
        in_place = Queries(layout, any_fanout(random)).answers(*question)
        working = layout.working_copy(layout.tables(state))
        for _ in range(30):
            relation = random.choice([it for it in SIGNATURE.relations if it.fluent])
            row = tuple(random.choice(state.objects[sort]) for sort in relation.sorts)
            working = changed(working, [(layout.relations[relation.name], [row])])
            now = layout.structure(working)
            true = (it for it in now.bindings(closed.variables, {}) if now.holds(closed.body, it))
            assert set(in_place(working)) == {tuple(it[x] for x in question[2]) for it in true}
            assert fingerprint(working) == fingerprint(layout.tables(now))


@examples(100)
@given(shrinking)
def test_the_clauses_of_a_formula_say_what_it_does(random):
    original = formula(generators.formula(random, {}, 4, rich=True), RICH)
    for seed in range(6):
        state = generators.state(Random(seed), SIGNATURE)
        truths = (
            state.holds(it, b)
            for it in clauses(original)
            for b in state.bindings(sorted(it.free), {})
        )
        assert all(truths) == state.holds(original, {})
