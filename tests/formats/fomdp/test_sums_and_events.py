import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.system.errors import InputError
from tests import sums
from tests.support import text_of

HEAD = """discount 0.9 sort M const k: M function f(M): M static Link(M, M) fluent Up(M), Alarm
action fix(m: M) pCase works: 0.5 add Up(m) pCase fails: 0.5
event wear(m: M) pCase breaks: 0.1 delete Up(m) pCase rings: 0.1 add Alarm
"""


def error_in(line):
    with pytest.raises(InputError) as caught:
        read_domain(HEAD + line, "it")
    assert "it:4:" in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        ("exists m . Up(m)", "`Up`, which the event `wear` changes for each M"),
        ("forall m . Up(m)", "other than a summed variable or a constant"),
        ("sum m . exists n . Link(m, n) & Up(n)", "other than a summed variable or a constant"),
        ("sum m . Up(f(m))", "other than a summed variable or a constant"),
        ("sum m . Up(m) & Alarm", "`Alarm`, which the event `wear` of any M may change"),
    ],
)
def test_a_basis_function_that_is_not_local_is_refused(function, reason):
    message = error_in(f"basis wide: {function}")
    assert "`wide` is not local" in message
    assert reason in message


@pytest.mark.parametrize(
    "function", ["Up(k)", "sum m . Up(m) & !Up(k)", "sum m . Up(m) & exists n . Link(m, n)"]
)
def test_a_local_one_is_read(function):
    assert len(read_domain(f"{HEAD}basis near: {function}").basis) == 1


def test_a_reward_that_is_not_local_stays_out_of_the_default_basis():
    domain = read_domain(f"{HEAD}rCase any: case[exists m . Up(m) : 1] rCase each: sum m . Up(m)")
    assert [reward.name for reward in domain.rewards] == ["any", "each"]
    assert [function.name for function in domain.basis] == ["each"]
    assert domain.left_out[0].startswith("`any` is left out of the default basis, since it reads")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rCase sum m, n . Link(m, n)", "a sum is over one variable"),
        ("rCase sum m . sum n . Link(m, n)", "a `sum` is the whole of an `rCase`"),
        ("rCase case[sum m . Up(m) : 1]", "a `sum` is the whole of an `rCase`"),
        ("rCase sum m . Up(n)", "`n`"),
        ("rCase sum m . case[do(works(m)) : 1]", "allowed only in a successor state axiom or an"),
        ("basis constant: sum m: M . true", "constant"),
        ("event both(m: M, n: M) add Up(m)", "at most one parameter"),
        ("event dear(m: M) cost 1", "an event has no cost"),
        ("event fix(m: M) add Up(m)", "names an action already"),
        ("event wear(m: M) add Up(m)", "already"),
        ("event other(m: M) pCase works: 1", "already"),
        ("event other(m: M) pre do(breaks(m))", "belongs to the event `wear`"),
        ("event other(m: M) add Link(m, m)", "no fluent"),
        ("fluent Old ssa Old <-> do(rings(k))", "belongs to the event `wear`"),
        ("fluent Old ssa Old <-> Old event age add Old", "ssa"),
        ("define Fixed := do(fix(k)) fluent Old ssa Old <-> Fixed", "allowed only in an event"),
    ],
)
def test_error(line, words):
    assert words in error_in(line)


def test_the_new_keywords_are_still_names():
    domain = read_domain(
        """domain event discount 0.5 sort event, sum2 fluent sum static Seen(event)
        action event(sum2: event) pre sum add sum
        rCase event: case[sum : 1] basis event: sum basis sum: sum & exists event . Seen(event)"""
    )
    assert not domain.has_sums_or_events
    assert [function.name for function in domain.basis] == ["event", "sum"]


@pytest.mark.parametrize(
    "text", [text_of("machines"), text_of("delivery"), *(sums.draw(n).text for n in range(10))]
)
def test_what_is_written_reads_back_the_same(text):
    domain = read_domain(text)
    again = read_domain(write_domain(domain))
    assert (again.actions, again.events) == (domain.actions, domain.events)
    assert (again.rewards, again.basis) == (domain.rewards, domain.basis)
