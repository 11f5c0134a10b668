"""An instance of a domain: its objects, and what is true of them at the start."""

from collections.abc import Iterator
from dataclasses import dataclass

from foalp_cli.logic.queries import Queries
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.structure import Binding, Structure
from foalp_cli.logic.syntax import Forall, Not, Var
from foalp_cli.logic.tables import Tables
from foalp_cli.model.domain import Axiom, Domain


@dataclass(frozen=True)
class Instance:
    name: str
    domain: str | None
    """The domain that it says it is of."""
    start: Structure


class AxiomChecker:
    def __init__(self, domain: Domain, queries: Queries) -> None:
        self._checks = []
        for axiom in domain.axioms:
            variables: dict[Var, None] = {}
            body = axiom.formula
            while isinstance(body, Forall):
                variables |= dict.fromkeys(body.variables)
                body = body.body
            culprits = queries.answers(simplify(Not(body)), (), list(variables))
            self._checks.append((axiom, variables, culprits))

    def broken(self, state: Tables) -> Iterator[tuple[Axiom, Binding]]:
        """Each axiom that is false in the state, with objects for its leading ∀ that show it."""
        for axiom, variables, culprits in self._checks:
            if (objects := next(culprits(state), None)) is not None:
                yield axiom, dict(zip(variables, objects, strict=True))
