import foalp_cli
from foalp_cli.formats.sources import Source
from tests.formats.ppddl.ferry import FERRY, ONE_CAR, PROBLEMS, SWAP


def invariants(domain=FERRY, problems=(PROBLEMS,)):
    return {axiom.name for axiom in foalp_cli.load(domain, problems=problems).axioms}


def test_one_place_invariants_are_found():
    places = ("at_ferry", "at_1_Or_on_board_1", "empty_Or_on_board")
    assert invariants() == {f"At{how}One_{group}" for how in ("Most", "Least") for group in places}


def test_an_invariant_must_be_preserved_and_hold_at_the_start():
    sinks = Source(
        "d.pddl", FERRY.read_text().replace("(at-ferry ?to))", "(at-ferry ?to)) 1/5 (at-ferry ?to)")
    )
    assert "AtMostOne_at_ferry" not in invariants(sinks)
    two = Source("p.pddl", ONE_CAR.text.replace("(empty)", "(empty) (at-ferry west)"))
    assert "AtMostOne_at_ferry" not in invariants(problems=[PROBLEMS, two])


def test_what_holds_only_of_a_single_object_is_no_invariant():
    single = Source("p.pddl", ONE_CAR.text.replace("(at c-2 west)", "").replace(" c-2", ""))
    assert foalp_cli.load(SWAP, foalp_cli.load(FERRY, problems=[single])).name == "swap"
