import re
from fractions import Fraction

import pytest
from hypothesis import given

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.inst.writer import write_state
from foalp_cli.formats.numbers import plain, read_number, round_up, write_number
from foalp_cli.formats.sources import decode
from foalp_cli.system.errors import InputError
from tests import generators
from tests.properties import RICH, examples, shrinking
from tests.support import CASES, ROOT, SAVES, formula, load, text_of

WORDS = "sort T, U const a: T static P static Q static R static F(T) static G(T, U)"
HEAD = "discount 0.9\nsort Box, City\nconst paris: City\nstatic In(Box, City)\naction noop\n"
FILES = sorted(path.stem for folder in (ROOT / "domains", CASES) for path in folder.glob("*.fomdp"))


def errors_of(text):
    with pytest.raises(InputError) as caught:
        read_domain(text, "my.fomdp")
    return str(caught.value)


@pytest.mark.parametrize("name", FILES)
def test_a_written_domain_reads_back_the_same(name):
    assert read_domain(write_domain(load(name))) == load(name)


def test_an_empty_basis_reads_back_empty():
    domain = load("boxworld").with_first_basis(0)
    assert read_domain(write_domain(domain)) == domain


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("!P & Q | R", "((!P) & Q) | R"),
        ("P | Q -> R <-> P", "((P | Q) -> R) <-> P"),
        ("P -> Q -> R", "P -> (Q -> R)"),
        ("P & forall x . F(x) | Q <-> R", "P & (forall x: T . ((F(x) | Q) <-> R))"),
        ("!exists x . F(x) & P", "!(exists x: T . (F(x) & P))"),
        ("not P AND Q Or TRUE", "!P & Q | true"),
        ("~P => Q <=> False", "!P -> Q <-> false"),
        ("∀x.∃y.¬G(x,y)∧P∨Q→x≠a↔R", "forall x . exists y . !G(x, y) & P | Q -> x != a <-> R"),
        ("P ⊃ Q ≡ R", "P -> Q <-> R"),
        ("!a = a", "a != a"),
        ("forall x, y . x = y & F(y)", "forall x: T, y: T . x = y & F(y)"),
        ("forall x, y: U . G(x, y)", "forall x: T, y: U . G(x, y)"),
        ("forall x, y: U . x = x", "forall x: U, y: U . x = x"),
        ("forall x . F(x) & exists x . G(a, x)", "forall x: T . F(x) & exists x: U . G(a, x)"),
        ("FORALL # why not\n x . F(x)", "forall x . F(x)"),
    ],
)
def test_formula_means(written, meant):
    assert formula(written, WORDS) == formula(meant, WORDS)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("10", "10"),
        ("-3", "-3"),
        ("0.85", "17/20"),
        (".5", "1/2"),
        ("9/10", "9/10"),
        ("1e-3", "1/1000"),
    ],
)
def test_numbers_are_exact(text, number):
    assert read_domain(f"{HEAD} cost {text}").actions[0].costs[0].values == [Fraction(number)]
    assert read_number(write_number(Fraction(number))) == Fraction(number)


@pytest.mark.parametrize(
    ("exact", "shown"),
    [
        ("0", "0"),
        ("81", "81"),
        ("1/3", "0.3333334"),
        ("123456701", "123456800"),
        ("1e-9", "0.000000001"),
    ],
)
def test_bounds_round_up(exact, shown):
    assert plain(round_up(Fraction(exact))) == shown


def test_statements_come_in_any_order_and_layout():
    domain = read_domain(
        "BASIS b: Lit RCase case[Lit : 1] SSA On <-> do(flip) Define Lit := Bright "
        "define Bright := On ACTION flip Fluent On Discount .5 Domain lamp"
    )
    assert (domain.name, domain.discount) == ("lamp", Fraction(1, 2))
    assert domain.rewards[0].name == "reward1"
    assert domain.rewards[0].case.values == [1, 0]


def test_rewards_serve_as_the_basis():
    domain = read_domain(f"{HEAD} rCase case[true : 1] rCase named: case[false : 2]")
    assert [function.name for function in domain.basis] == ["reward1", "named"]


def test_keywords_are_names_where_that_is_unambiguous():
    domain = read_domain("""
        domain domain discount 0.5 sort Sort, action const basis, exists: Sort
        static Case(Sort) static Do(Sort) static Exists(Sort) static And fluent cost
        action pre(case: Sort) pre Case(case) and Do(case) and And cost 1 pCase pCase: 1
        ssa cost <-> do(pCase(basis)) | Exists(exists)
        axiom forall: forall else, not . else = not | exists = else
        rCase case: case[cost : 1; else : 0]  basis true: cost
    """)
    assert domain.signature.sorts == ("Sort", "action")
    assert domain.actions[0].choices[0].name == "pCase"
    assert read_domain(write_domain(domain)) == domain


def test_names_may_be_in_any_script():
    domain = read_domain("domain café discount 0 sort 箱, शहर const 1st: शहर action ждать")
    assert (domain.name, domain.signature.sorts) == ("café", ("箱", "शहर"))
    assert read_domain(write_domain(domain)) == domain


def test_an_error_shows_its_place_and_a_near_name():
    assert errors_of(f"{HEAD}axiom forall b . Im(b, paris) | Inn(b, paris)").endswith(
        "my.fomdp:6:33: unknown relation `Inn`; did you mean `In`?\n"
        "    axiom forall b . Im(b, paris) | Inn(b, paris)\n"
        "                                    ^"
    )


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("axiom forall b In(b, paris)", "6:16", "expected `,`, `:` or `.`, but found `In`"),
        ("axiom (true", "6:12", "found the end of the file"),
        ("axiom true &\naction go(b: Box)", "7:1", "something is missing"),
        ("axiom true\nfluant X", "7:1", "did you mean `fluent`?"),
        ("axiom true\npre true", "7:1", "belongs directly after an action"),
        ("axiom true $", "6:12", "found `$`"),
        ("static A€", "6:9", "`€` cannot be part of a name"),
        ("cost 0,9", "6:7", "a decimal point, not a comma"),
        ("cost 1/0", "6:6", "divides by zero"),
        ("cost 1e999999999", "6:6", "past the limit"),
        ("discount 0.5", "6:10", "already given on line 1"),
        ("static X(Bax)", "6:10", "unknown sort `Bax`; did you mean `Box`?"),
        ("static In", "6:8", "already on line 4"),
        ("axiom In(paris)", "6:7", "takes 2 arguments (Box, City), but has 1"),
        ("axiom forall b . In(b, b)", "6:24", "`b` has sort Box, but argument 2 of `In`"),
        ("axiom forall b: Box . b = paris", "6:27", "`paris` has sort City"),
        ("axiom forall b . In(b, pariss)", "6:24", "did you mean `paris`?"),
        ("axiom forall x, y . x = y", "6:14", "cannot infer the sort of `x`"),
        ("axiom do(noop)", "6:7", "only in a successor state axiom"),
        ("define D := do(noop) axiom D", "6:28", "`D` uses `do`"),
        ("define D := E define E := !D", "6:8", "D uses E uses D"),
        ("fluent X", "6:8", "`X` has no ssa"),
        ("ssa In(b, c) <-> true", "6:5", "`In` is static"),
        ("fluent X(City) ssa X(paris) <-> true", "6:22", "`paris` is a constant"),
        ("pCase ok: 1 fluent X ssa X <-> do(noop)", "6:35", "nature's choices for `noop`: `ok`"),
        ("action go(b)", "6:11", "`b` needs a sort"),
        ("action go(b: Box, b: Box)", "6:19", "appears twice"),
        ("rCase case[else : 1; true : 2]", "6:22", "no row may follow `else`"),
        ("basis constant: false", "6:7", "always 1"),
        ("static Not(Box)", "6:8", "as a keyword"),
        (f"axiom {'!' * 5000}true", "6:5007", "nesting limit"),
    ],
    ids=lambda value: value[:30],
)
def test_error(text, place, words):
    assert re.search(rf"^my\.fomdp:{place}: .*{re.escape(words)}", errors_of(HEAD + text), re.M)


def test_a_domain_needs_a_discount_below_one_and_an_action():
    assert "needs a discount" in errors_of("domain bare")
    assert "needs an action" in errors_of("domain bare")
    assert errors_of("\n") == "my.fomdp is empty"
    assert "less than 1" in errors_of("discount 1 action noop")


def test_definitions_may_not_expand_without_limit():
    doubling = "".join(f"define D{i + 1} := D{i} & D{i}\n" for i in range(40))
    assert "past the limit" in errors_of(f"{HEAD}define D0 := true\n{doubling}axiom D40")


@pytest.mark.parametrize(
    "text", ["axiom )\nstatic (\naxiom true\naxiom & true", "axiom X\nstatic Y(Z)\naxiom W"]
)
def test_several_errors_come_in_one_run(text):
    assert errors_of(HEAD + text).startswith("3 errors in my.fomdp")


@pytest.mark.parametrize("save", SAVES)
def test_a_file_means_the_same_however_it_is_saved(save):
    text = text_of("boxworld").replace("paris", "orléans")
    assert read_domain(decode(save(text), "file")) == read_domain(text)


def test_a_binary_file_is_refused():
    with pytest.raises(InputError, match="is not text"):
        decode(b"\x89PNG\r\n\x1a\n\0\x81", "picture")


def test_terms_may_not_expand_without_limit():
    doubling = " ".join(f"define D{n + 1}(x: A) := D{n}(f(x, x))" for n in range(60))
    text = "discount 0 action a sort A function f(A, A): A static P(A) define D0(x) := P(x) "
    assert "past the limit of 20000 symbols" in errors_of(text + doubling)


@examples(30)
@given(shrinking)
def test_writing_and_then_reading_changes_nothing(random):
    domain = read_domain(generators.domain(random))
    assert read_domain(write_domain(domain)) == domain
    rich = read_domain(f"discount 0 action noop {RICH}")
    state = generators.state(random, rich.signature)
    assert read_instance("\n".join(write_state(state, rich.signature)), rich).start == state


def test_a_reward_may_be_a_bare_number_and_a_number_may_still_be_its_name():
    domain = read_domain(
        "discount 0 action a rCase 1 rCase -.5 rCase 12: 3 rCase 1e3 : 2 rCase 1/2"
    )
    rewards = [(term.name, *term.case.values) for term in domain.rewards]
    assert rewards == [("reward1", 1), ("reward2", -0.5), ("12", 3), ("1e3", 2), ("reward5", 0.5)]
