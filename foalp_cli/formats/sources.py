"""From a file's name to its text."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.formats.text import decode
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import bundled, read_bytes


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    path: Path | None = None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


def looks_like_ppddl(text: str) -> bool:
    """No other file starts with a bracket, or with PPDDL's comment mark."""
    return text.lstrip().startswith(("(", ";"))


def looks_like_instance(text: str) -> bool:
    return re.match(r"(\s|#[^\n]*\n)*+(instance|objects)\s", text, re.I) is not None


def read_file(path: Path, name: str) -> Source:
    return Source(name, decode(read_bytes(path), name), path)


def locate(name: str) -> Path:
    """The file of that name, or else the bundled domain or instance."""
    if os.path.lexists(name):
        return Path(name)
    shipped = {path.name: path for path in sorted(bundled("domains").iterdir())}
    if found := shipped.get(name) or shipped.get(f"{name}.fomdp") or shipped.get(f"{name}.inst"):
        return found
    nearby = [
        str(path) for suffix in ("fomdp", "inst", "pddl") for path in Path().glob(f"*.{suffix}")
    ]
    advice = suggestion(name, [*nearby, *shipped]) if os.sep not in name else ""
    raise InputError(f"there is no file {name}{advice}")
