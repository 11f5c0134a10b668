"""How to run a prover. The fields are the options of every command that may start one."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, Self, get_args, get_origin

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.system.errors import InputError

DEFAULT_MEGABYTES = 2048  # for each of the provers that run at once


@dataclass(frozen=True)
class ProverSettings:
    prover: Literal["auto", "e", "vampire"] = "auto"
    prover_path: Path | None = None
    prover_timeout: float = 5.0
    prover_memory: int = DEFAULT_MEGABYTES
    time_limit: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    no_cache: bool = False
    emit_tptp: Path | None = None

    @classmethod
    def names(cls) -> list[str]:
        return [option.name for option in fields(cls)]

    @classmethod
    def of(cls, **options: Any) -> Self:
        """From a user's options. One that is None keeps its default."""
        kinds, given = {option.name: option.type for option in fields(cls)}, dict[str, Any]()
        for name, value in options.items():
            if name not in kinds:
                raise InputError(f"there is no option `{name}`{suggestion(name, kinds)}")
            if value is not None:
                choices = get_args(kinds[name])
                if get_origin(kinds[name]) is Literal and value not in choices:
                    raise InputError(f"{value!r} is not one of {', '.join(filter(None, choices))}")
                given[name] = Path(value) if Path in choices else value
        return cls(**given)
