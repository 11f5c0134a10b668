"""The factored linear program (Guestrin, Koller, Parr and Venkataraman, 2003).

Let rCase ⊕ γ·V ⊖ V fall into parts Cₖ that share no relation or function, directly or through an
axiom. Each part gets a variable uₖ for its maximum, and an action keeps only those that it touches:

    Cₖ ⊖ uₖ ≤ 0                                                for each part
    advantage ⊕ (the Cₖ that it touches) ⊕ (the other uₖ) ≤ 0    for each action

A part then has a constraint for each of its own partitions, and none for their combinations with
those of other parts, which constraint generation would have to find one by one.

These constraints imply the whole ones. They can ask for more, since two parts may disagree on how
many objects there are. But partitions that have models with the same objects hold together. So if
the tight ones do, the optimum is that of the whole program.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from foalp_cli.logic.cube import EVERYWHERE, connected, vocabulary
from foalp_cli.logic.syntax import Formula
from foalp_cli.model.backup import Backups, Operator, Residual
from foalp_cli.model.case import Case, compact, constant, propositions
from foalp_cli.model.linear import Linear
from foalp_cli.synthesis import tuning


class Factored(NamedTuple):
    maxima: list[str]
    """The names of the uₖ."""
    residuals: list[Residual]


def factored(backups: Backups, axioms: Iterable[Formula]) -> Factored | None:
    """None if there are too few parts."""
    read = [_vocabulary(case.propositions) for case in backups.idle_residual]
    symbols = sorted(set[str]().union(*read, *(ties := list(map(vocabulary, axioms)))))
    groups = connected(symbols, lambda symbol: [symbol], [*read, *ties])
    # No basis function can have such a name.
    part_of = {symbol: f"(maximum over {group[0]})" for group in groups for symbol in group}
    parts: dict[str, list[Case[Linear]]] = defaultdict(list)
    rest: list[Case[Linear]] = []
    for case, its_symbols in zip(backups.idle_residual, read, strict=True):
        (parts[part_of[min(its_symbols)]] if its_symbols else rest).append(case)
    if len(parts) < tuning.LEAST_PARTS:
        return None

    def of_part(name: str) -> Residual:
        waiting = Operator(name, (), EVERYWHERE, (), ())
        return Residual(waiting, (*parts[name], _sum([name], -1)), EVERYWHERE)

    def of_action(action: Operator) -> Residual:
        advantage = backups.advantage(action)
        its_symbols = _vocabulary(propositions(advantage) | action.precondition)
        touched = {part_of.get(symbol) for symbol in its_symbols}
        own = [case for name in parts if name in touched for case in parts[name]]
        others = _sum((name for name in parts if name not in touched), 1)
        return Residual(action, (*compact([*advantage, *own, *rest]), others), action.precondition)

    residuals = [*map(of_part, parts), *map(of_action, backups.operators), *backups.bystanders]
    return Factored(list(parts), residuals)


def _vocabulary(formulas: Iterable[Formula]) -> set[str]:
    return set[str]().union(*map(vocabulary, formulas))


def _sum(names: Iterable[str], sign: int) -> Case[Linear]:
    return constant(Linear.of(dict.fromkeys(names, Fraction(sign))))
