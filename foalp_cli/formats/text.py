"""From the bytes of a file, however it was saved, to clean text."""

import codecs
import unicodedata

from foalp_cli.system.errors import InputError

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))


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
    return "".join(
        "\ufffd"
        if letter not in "\n\t" and unicodedata.category(letter) in ("Cc", "Cs")
        else letter
        for letter in text
    )


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows in the zero byte that goes with every ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")
