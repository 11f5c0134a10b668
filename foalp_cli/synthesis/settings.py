"""How to solve a domain. The fields are the options of `foalp solve`."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Self

from foalp_cli.prover.settings import ProverSettings
from foalp_cli.system.errors import InputError

_ROUNDS_FOR_A_TARGET = 100  # in effect no limit: generation stops by itself when nothing helps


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
            options["generate"] = _ROUNDS_FOR_A_TARGET
        settings = super().of(**options)
        is_for_alp = settings.generate or settings.objective or settings.emit_lp
        if settings.method == "sdp" and is_for_alp:
            raise InputError("--generate, --objective and --emit-lp are for --method alp")
        return settings
