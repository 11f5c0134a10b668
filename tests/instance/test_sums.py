from hypothesis import given

from foalp_cli.instance.evaluation import ObjectSum
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.tables import Layout
from foalp_cli.model.case import indicator
from tests import generators
from tests.properties import RICH, SIGNATURE, examples, varied
from tests.support import formula


@examples(200)
@given(varied)
def test_a_sum_by_links_is_the_count_of_the_objects(random):
    scope = {"x": "A", "y": "B", "z": "A"}
    inner = generators.formula(random, scope | {"w": "B"}, 2, rich=True)
    through_w = f"exists w: B . S(z, w) & (w {random.choice(['=', '!='])} y <-> {inner})"
    body = random.choice([through_w, generators.formula(random, scope, 4, rich=True)])
    closed = formula(f"forall x: A, y: B, z: A . {body}", RICH)
    (x, y, z), queries = closed.variables, Queries(Layout(SIGNATURE))
    total = ObjectSum(queries, [indicator(closed.body).simplified()], (x, y), z)
    for _ in range(4):
        state = generators.state(random, SIGNATURE)
        tables, objects = queries.layout.tables(state), state.objects["A"]
        for a, b in ((a, b) for a in objects for b in state.objects["B"]):
            count = sum(state.holds(closed.body, {x: a, y: b, z: c}) for c in objects)
            assert total(tables, a, b) == count
