from itertools import islice, product
from random import Random
from unittest.mock import patch

from hypothesis import given

from foalp_cli.formats.fomdp.formula_writer import readable, write_formula
from foalp_cli.logic import tuning
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.tables import Layout, take_indexes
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


@examples(200)
@given(varied)
def test_compiled_queries_agree_with_the_definition_of_truth(random):
    body = generators.formula(random, {"x": "A", "y": "B", "z": "A"}, 4, rich=True)
    closed = formula(f"forall x: A, y: B, z: A . {body}", RICH)
    queries, normal = Queries(Layout(SIGNATURE)), simplify(closed.body)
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
