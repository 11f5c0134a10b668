"""How to solve a domain. The fields are the options of `foalp solve`."""

import os
from dataclasses import dataclass, field, fields
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from foalp_cli.errors import InputError
from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.reasoning.cache import default_folder
from foalp_cli.reasoning.prover import ProverSettings

_ROUNDS_FOR_A_TARGET = 100
_PROVER_FIELDS = {
    "prover": "name",
    "prover_path": "path",
    "prover_timeout": "timeout",
    "prover_memory": "megabytes",
    "jobs": "jobs",
    "emit_tptp": "emit",
    "cache": "cache",
    "scheduler": "scheduler",
}


@dataclass(frozen=True)
class Settings:
    objective: Literal["paper", "regions", "reweight", None] = None
    """None is `paper`, unless that is no average over states and `regions` does better."""
    method: Literal["alp", "sdp"] = "alp"
    generate: int | None = None
    target_bound: Fraction | float = 0
    no_decompose: bool = False
    fomax: Literal["search", "eliminate"] = "search"
    no_models: bool = False
    prover: ProverSettings = field(default_factory=ProverSettings)
    time_limit: float | None = None
    emit_lp: Path | None = None
    cbc_path: Path | None = None

    @staticmethod
    def of(**options: Any) -> "Settings":
        """An option that is None keeps its default."""
        options["cache"] = None if options.pop("no_cache", False) else default_folder()
        known = {option.name for option in fields(Settings)} | _PROVER_FIELDS.keys()
        for name in options.keys() - known:
            raise InputError(f"there is no option `{name}`{suggestion(name, known)}")
        given: dict[str, Any] = {
            name: Path(value) if name.endswith("_path") or name.startswith("emit_") else value
            for name, value in options.items()
            if value is not None
        }
        if "target_bound" in given:
            given.setdefault("generate", _ROUNDS_FOR_A_TARGET)
        given.setdefault("jobs", os.cpu_count() or 1)
        for_prover = {new: given.pop(old) for old, new in _PROVER_FIELDS.items() if old in given}
        settings = Settings(prover=ProverSettings(**for_prover), **given)
        _check_choices(settings)
        _check_choices(settings.prover)
        if settings.method == "sdp" and (
            settings.generate or settings.objective or settings.emit_lp
        ):
            raise InputError("--generate, --objective and --emit-lp are for --method alp")
        return settings


def _check_choices(settings: object) -> None:
    for name, kind in get_type_hints(type(settings)).items():
        if get_origin(kind) is Literal and (value := getattr(settings, name)) not in get_args(kind):
            choices = ", ".join(filter(None, get_args(kind)))
            raise InputError(f"{value!r} is not one of {choices}")
