from copy import deepcopy

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.logic.cube import connected
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Signature, Structure
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Atom, Exists, Var
from foalp_cli.logic.tables import Table
from tests import generators
from tests.support import formula

WORDS = "sort T const a, b: T static P(T) static Q(T) static E(T, T) static R function f(T): T"
RICH = generators.DECLARATIONS.replace("fluent", "static") + "function f(A): B"


def signature_of(declarations) -> Signature:
    return read_domain(f"discount 0 action noop {declarations}").signature


def test_substitution_renames_a_binder_that_would_capture():
    x, y = Var("x", "T"), Var("y", "T")
    result = substitute(Exists((y,), Atom("E", (x, y))), {x: y})
    state = Structure({"T": ("1", "2")}, frozenset([("E", ("1", "2"))]))
    assert result.free == {y}
    assert state.holds(result, {y: "1"})
    assert not state.holds(result, {y: "2"})


def test_substitution_is_simultaneous_and_spares_bound_variables():
    x, y = Var("x", "T"), Var("y", "T")
    assert substitute(Atom("E", (x, y)), {x: y, y: x}) == Atom("E", (y, x))
    closed = Exists((x,), Atom("P", (x,)))
    assert substitute(closed, {x: y}) == closed


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("exists x . x = a & P(x)", "P(a)"),
        ("forall x . x = f(a) -> P(x)", "P(f(a))"),
        ("exists x, y . E(x, y) & x = y", "exists z . E(z, z)"),
        ("exists x . P(x) & (exists y . Q(y) & x = f(y))", "exists y . Q(y) & P(f(y))"),
        ("a = b", "false"),
        ("exists x . R & P(x)", "R & exists y . P(y)"),
        ("exists x . P(x) | Q(x)", "(exists x . Q(x)) | (exists y . P(y))"),
        ("forall x, y . E(x, y) -> P(x)", "forall v, u . !P(u) -> !E(u, v)"),
        ("R & (R | P(a))", "R"),
        ("R & (!R | P(a))", "P(a) & R"),
        ("R <-> !R", "false"),
        ("forall x: T . R", "R"),
    ],
)
def test_simplify_makes_these_one(one, other):
    assert simplify(formula(one, WORDS)) == simplify(formula(other, WORDS))


def test_simplify_keeps_an_equation_that_defines_nothing():
    assert isinstance(simplify(formula("exists x . x = f(x)", WORDS)), Exists)


def test_connected_follows_links_and_keeps_order():
    assert connected(["ab", "x", "bc", "y", "z"], set, ["xy"]) == [["ab", "bc"], ["x", "y"], ["z"]]


def test_an_inherited_index_is_the_one_that_would_be_built():
    earlier = Table((f"a{number}", f"b{number % 40}") for number in range(100))
    rows = earlier - {("a39", "b39"), ("a79", "b39"), ("a1", "b1")} | {("a0", "b2"), ("c", "d")}
    before, later = [deepcopy(earlier.by), deepcopy(earlier.by_1)], Table(rows)
    later.take_indexes(earlier)
    assert (vars(later)["by"], vars(later)["by_1"]) == (Table(rows).by, Table(rows).by_1)
    assert [earlier.by, earlier.by_1] == before
