"""Whole numbers in domains and instances."""

import operator
from itertools import product

import pytest

import foalp_cli
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.inst.writer import write_instance
from foalp_cli.logic.simplify import conjoin
from foalp_cli.logic.syntax import FALSE, Atom, negate
from foalp_cli.logic.thresholds import at_least
from foalp_cli.system.errors import InputError
from tests import numbers
from tests.support import load

HEAD = "discount 0.5 sort A fluent n: -1..3, m: 0..2 static size: 0..4, P action wait\n"
OPERATORS = {"<": "lt", "<=": "le", "≤": "le", ">": "gt", ">=": "ge", "=": "eq", "!=": "ne"}


def start_of(text, facts):
    domain = foalp_cli.loads(HEAD + text)
    instance = foalp_cli.loads(f"objects a, b: A init {facts}", domain)
    return foalp_cli.agent(domain, instance, policy="random").start


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("fluent stock(A): int", "`stock` needs a range"),
        ("fluent k: 0..", "`k` needs a range"),
        ("fluent k(A) action a(x: A) k(x) += 1", "declare its range"),
        ("fluent k: real", "can only be a whole number"),
        ("fluent k: 0.5..2", "can only be a whole number"),
        ("fluent k: 5..2", "write the least first"),
        ("fluent k: 0..1000", "limit of 1,000 values"),
        ("action a n += 0.5", "0.5 is none"),
        ("action a pre n > 1.5", "1.5 is none"),
        ("action a n += m", "only by a constant"),
        ("action a pre n + m > 3", "this arithmetic is not supported"),
        ("action a pre 2 * n > 3", "this arithmetic is not supported"),
        ("action a n := n + 1", "this arithmetic is not supported"),
        ("action a n *= 2", "not `*=`"),
        ("action a n = 2", "not `=`"),
        ("action a add n", "change it by"),
        ("action a pre n", "compare it"),
        ("action a size += 1", "`size` is static"),
        ("rCase r: case[P : n] * m", "cannot be multiplied"),
    ],
)
def test_what_is_past_the_language_gets_one_message(text, words):
    with pytest.raises(InputError, match="it:2:") as caught:
        read_domain(HEAD + text, "it")
    assert words in str(caught.value) and str(caught.value).count("it:2:") == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("init stock(a) = 7", "has the range 0..6"),
        ("init stock(a) = 1.5", "1.5 is none"),
        ("init stock(a)", "is a whole number"),
        ("init stock(a) = 1, stock(a) = 2", "is 1 already"),
        ("init Popular(a) = 1", "is a relation"),
        ("draw[stock(a) = 1 : 0.5]", "only atoms can be drawn"),
    ],
)
def test_a_wrong_value_is_refused_at_its_line(text, words):
    with pytest.raises(InputError, match="it:2:") as caught:
        read_instance(f"objects a: Item\n{text}", load("stock"), "it")
    assert words in str(caught.value)


@pytest.mark.parametrize("sign", OPERATORS)
def test_a_comparison_is_that_of_the_values(sign):
    sides = {"both": f"n {sign} m", "left": f"n {sign} 1", "right": f"7 {sign} m"}
    start = start_of(" ".join(f"action {name} pre {it}" for name, it in sides.items()), "P")
    holds = getattr(operator, OPERATORS[sign])
    for n, m in product(range(-1, 4), range(3)):
        names = {move.name for move in start.changed(values={"n": n, "m": m}).moves()}
        assert [it in names for it in sides] == [holds(n, m), holds(n, 1), holds(7, m)]


def test_a_number_that_is_left_out_has_its_least_value():
    assert [start_of("", "m = 2").value(it) for it in ("n", "m", "size")] == [-1, 2, 0]


def test_an_instance_is_written_with_its_values():
    domain = load("stock")
    instance = read_instance("objects bolts: Item init stock(bolts) = 4", domain)
    assert "stock(bolts) = 4" in (text := write_instance(instance, domain))
    assert read_instance(text, domain).start == instance.start


@pytest.mark.parametrize("seed", range(20))
def test_a_written_domain_reads_back(seed):
    text = write_domain(read_domain(numbers.draw(seed).text))
    assert ".." in text and write_domain(read_domain(text)) == text


def test_a_conjunction_knows_the_order_of_thresholds():
    low, high = (at_least(Atom("n", ()), level, range(5)) for level in (1, 3))
    assert conjoin([low, high]) == high
    assert conjoin([negate(low), negate(high)]) == negate(low)
    assert conjoin([negate(low), high]) == FALSE
