"""From a file's name, or its bytes however they were saved, to clean text."""

import codecs
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from foalp_cli.formats.diagnostics import suggestion
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import bundled, read_bytes, within_size_limit

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
_LARGEST_NEIGHBOUR = 2**18  # bytes: a larger file that nobody named is not worth the wait


def decode(data: bytes, name: str) -> str:
    """The text, with \\n line ends and composed accents."""
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"{name} is not text: it has a zero byte on line {line}")
        return unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    raise InputError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def printable(text: str) -> str:
    """Text that cannot drive a terminal: other control characters are shown as U+FFFD."""
    unsafe = {it for it in set(text) - {"\n", "\t"} if unicodedata.category(it) in ("Cc", "Cs")}
    return text.translate(dict.fromkeys(map(ord, unsafe), "\ufffd"))


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows in the zero byte that goes with every ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")


@dataclass(frozen=True)
class Source:
    name: str
    text: str
    path: Path | None = None

    @staticmethod
    def of(name: str, data: bytes) -> "Source":
        return Source(name, decode(within_size_limit(data, name), name))

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


def looks_like_ppddl(text: str) -> bool:
    """No other file starts with a bracket, or with PPDDL's comment mark."""
    return text.lstrip().startswith(("(", ";"))


def looks_like_instance(text: str) -> bool:
    return re.match(r"(\s|#[^\n]*\n)*+(instance|objects)\s", text, re.I) is not None


def looks_like_policy(text: str) -> bool:
    return (
        re.match(r"(\s|#[^\n]*\n)*+(policy|rule|travel|count|let|invariant|acyclic)\s", text, re.I)
        is not None
    )


def read_file(path: Path, name: str) -> Source:
    return Source(name, decode(read_bytes(path), name), path)


def locate(name: str) -> Path:
    """The file of that name, or else the bundled domain, instance or policy."""
    if os.path.lexists(name):
        return Path(name)
    shipped = {path.name: path for path in sorted(bundled("domains").iterdir())}
    if found := shipped.get(name) or shipped.get(f"{name}.fomdp") or shipped.get(f"{name}.inst"):
        return found
    suffixes = "fomdp", "inst", "pddl", "policy"
    nearby = [str(it) for suffix in suffixes for it in Path().glob(f"*.{suffix}")]
    advice = suggestion(name, [*nearby, *shipped]) if os.sep not in name else ""
    raise InputError(f"there is no file {name}{advice}")


def files_beside(source: Source, domain: str, pattern: str) -> Iterator[Source]:
    """Those of its folder that speak of the domain."""
    name = re.compile(rf"(?<![^\s()]){re.escape(domain.lower())}(?![^\s();])")
    for path in sorted(source.path.parent.glob(pattern)) if source.path else []:
        if path.is_file() and path.stat().st_size < _LARGEST_NEIGHBOUR:
            with suppress(InputError):
                if name.search((file := read_file(path, str(path))).text.lower()):
                    yield file
