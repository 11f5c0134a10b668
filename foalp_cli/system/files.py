"""Reading and writing files, and finding the ones that ship with foalp."""

import os
import shutil
from pathlib import Path

from foalp_cli.system.errors import InputError

MAX_FILE_BYTES = 64 * 2**20  # a file is read whole, and its syntax tree is many times larger


def bundled(folder: str) -> Path:
    """`grammars` or `domains`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return within_size_limit(file.read(MAX_FILE_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def within_size_limit(data: bytes, name: str) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is past the file size limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def write_atomically(path: Path, text: str) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    try:
        if path.exists() and not path.is_file():
            path.write_text(text, encoding="utf-8")  # a device or a pipe must not be replaced
        else:
            _replace(path.resolve(), text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from error


def _replace(path: Path, text: str) -> None:
    draft = path.with_name(f".foalp-{os.urandom(8).hex()}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
