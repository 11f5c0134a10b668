"""`discount 1`, and tables of costs."""

from fractions import Fraction

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.inst.writer import write_instance
from foalp_cli.system.errors import InputError
from tests import ratios

HEAD = "sort A const table: A function f(A): A fluent P table toll(A) action finish add P\n"
GOAL = f"discount 1 goal P {HEAD}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}discount 1", "needs a `goal`"),
        (f"discount 0.9\n{HEAD}", "needs `discount 1`"),
        (f"{GOAL}rCase case[P : 1]", "no `rCase`"),
        (f"{GOAL}bonus 3", "no bonus"),
        (f"{GOAL}action earn cost -1", "`earn` may cost less than 0"),
        (f"{GOAL}action earn cost 2 cost case[P : -3]", "less than 0"),
        (f"{GOAL}action earn cost 9 cost sum x: A . -1", "less than 0"),
        (f"{GOAL}action earn(x: A) cost -1 * toll(x)", "less than 0"),
        (f"{GOAL}action pay(x: A) cost tol(x)", "did you mean `toll`"),
        (f"{GOAL}action pay cost P", "`P` is used as a number"),
        (f"{GOAL}action pay(x: A) cost toll(f(x))", "not at functions"),
        (f"{GOAL}action pay(x: A) add toll(x)", "no fluent"),
    ],
)
def test_what_has_no_meaning_is_refused_at_its_line(text, words):
    with pytest.raises(InputError, match="it:2:") as caught:
        read_domain(text, "it")
    assert words in str(caught.value)


@pytest.mark.parametrize("text", ["3", "2.5", ".5", "7/2", "7 / 2", "1e3", "1e-3", "2.5E+1", "+4"])
def test_a_table_takes_any_number_and_writes_it_back(text):
    domain = read_domain(f"{GOAL}action pay cost toll(table)")
    instance = read_instance(f"init f(table) = table, toll(table) = {text}", domain)
    assert instance.numbers == {("toll", ("table",)): Fraction(text.replace(" ", ""))}
    assert read_instance(write_instance(instance, domain), domain).numbers == instance.numbers


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("init toll(table) = -1", "less than 0"),
        ("init toll(table) = table", "not a number"),
        ("init toll(table) = 1, toll(table) = 2", "is 1 already"),
        ("draw[toll(table) = 1 : 0.5]", "only atoms can be drawn"),
        ("bonus 2", "a goal and a discount"),
    ],
)
def test_a_bad_entry_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_instance(f"init f(table) = table {text}", read_domain(GOAL))


def test_random_domains_read_back_the_same():
    for seed in range(60):
        domain = read_domain(ratios.draw(seed).text)
        assert read_domain(write_domain(domain)) == domain
