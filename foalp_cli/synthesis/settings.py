"""How to solve a domain. The fields are the options of `foalp solve`."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Self

from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.domain import Domain
from foalp_cli.model.goals import is_decomposable
from foalp_cli.prover.settings import ProverSettings
from foalp_cli.synthesis import tuning
from foalp_cli.system.errors import InputError


@dataclass(frozen=True)
class Settings(ProverSettings):
    objective: Literal["paper", "regions", "reweight", "bound", None] = None
    """None is `paper`, unless that is no average over states and `regions` does better."""
    method: Literal["alp", "sdp"] = "alp"
    generate: int | None = None
    target_bound: Fraction | float = 0
    no_decompose: bool = False
    fomax: Literal["search", "eliminate"] = "search"
    no_models: bool = False
    emit_lp: Path | None = None
    cbc_path: Path | None = None

    @classmethod
    def of(cls, **options: Any) -> Self:
        if options.get("target_bound") is not None and options.get("generate") is None:
            options["generate"] = tuning.ROUNDS_FOR_A_TARGET
        settings = super().of(**options)
        is_for_alp = settings.generate or settings.objective or settings.emit_lp
        if settings.method == "sdp" and is_for_alp:
            raise InputError("--generate, --objective and --emit-lp are for --method alp")
        return settings

    def decomposes(self, domain: Domain, with_universal: bool = False) -> bool:
        # These options ask for something that only the goal as a whole has.
        is_whole = self.no_decompose or self.target_bound or self.emit_lp
        is_whole = is_whole or self.method == "sdp" or self.objective == "bound"
        return not is_whole and is_decomposable(domain, with_universal)

    def is_open_ended(self, domain: Domain) -> bool:
        """Whether formulas keep growing, with no end that the user has set."""
        seeks_a_ratio = isinstance(domain.criterion, GoalCost)
        generates = self.rounds_for_a_ratio(domain) if seeks_a_ratio else self.decomposes(domain)
        return self.method == "sdp" or (self.generate is None and bool(generates))

    def rounds_for_a_ratio(self, domain: Domain) -> int:
        if self.generate is not None:
            return self.generate
        has_basis = any(function.case.propositions for function in domain.basis)
        return tuning.ROUNDS_FOR_PPDDL if domain.pddl and not has_basis else 0
