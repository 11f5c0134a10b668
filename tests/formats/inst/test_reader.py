import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.sources import decode
from foalp_cli.system.errors import InputError
from tests.support import RING, SAVES, SMALL, foalp, load


@pytest.mark.parametrize("save", SAVES)
def test_a_file_means_the_same_however_it_is_saved(save):
    text, domain = SMALL.replace("rome", "orléans"), load("boxworld")
    assert read_instance(decode(save(text), "file"), domain) == read_instance(text, domain)


def test_keywords_may_be_in_any_case_and_may_be_names():
    domain = read_domain("discount 0 action a sort objects static init(objects), of")
    state = read_instance("OBJECTS init, Init: objects INIT init(Init), of", domain).start
    assert state.objects == {"objects": ("init", "Init")}
    assert state.facts == {("init", ("Init",)), ("of", ())}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("BoxIn(b2, rome)", "BoxIn(b2, roma)", "5:33: unknown object `roma`; did you mean `rome`"),
        ("BoxIn(b2, rome)", "BoxIn(t1, rome)", "`t1` has sort Truck, but `BoxIn` needs Box"),
        ("BoxIn(b2, rome)", "BoxIn(b2)", "takes 2 arguments"),
        ("BoxIn(b2, rome)", "Boxin(b2, rome)", "did you mean `BoxIn`"),
        ("BoxIn(b2, rome)", "Delivered", "is a definition"),
        ("BoxIn(b2, rome),", "BoxIn(b2, rome)", "5:39: expected"),
        ("t1: Truck", "t1, b1: Truck", "`b1` has sort Box already"),
        ("t1: Truck", "t1: Lorry", "unknown sort `Lorry`"),
        ("objects b1, b2: Box", "", "the sort Box needs an object"),
        ("BoxIn(b2, rome)", "TruckIn(t1, rome)", "`truck_in_one_city`, with t = t1, c = berlin"),
        (", TruckIn(t1, berlin)", "", "`truck_somewhere`, with t = t1"),
    ],
)
def test_error(old, new, words):
    with pytest.raises(InputError) as caught:
        read_instance(SMALL.replace(old, new), load("boxworld"))
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("facts", "words"),
    [("next(a) = b", r"next\(b\) has no value"), ("next(a) = b, next(a) = a", "is b already")],
)
def test_a_function_is_total_and_has_one_value(facts, words):
    with pytest.raises(InputError, match=words):
        read_instance(f"objects a, b: Cell init {facts}", read_domain(RING))


def test_arguments_in_the_wrong_order_are_named():
    run = foalp("exact", "boxworld-small", "boxworld")
    assert run.returncode == 2
    assert "a domain comes first" in run.stderr
