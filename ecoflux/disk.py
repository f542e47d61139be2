"""Read text however it was saved; write files whole or not at all."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecoflux import limits
from ecoflux.errors import EcofluxError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Origin:
    """Where the files that a model names are looked for."""

    folder: Path = Path()
    root: Path | None = None  # if given, nothing outside it is read
    chain: tuple[Path, ...] = ()  # the model files that led here

    def path(self, source: str | os.PathLike[str]) -> Path:
        if "\0" in str(source):
            raise EcofluxError("a file's name cannot hold a null character.")
        path = self.folder / os.path.expanduser(source)
        # By its text first, so that not even a network share is touched.
        for real in (os.path.abspath, os.path.realpath) if self.root else ():
            if not Path(real(path)).is_relative_to(real(self.root or "")):
                raise EcofluxError(
                    f'"{source}" is outside the model\'s folder, and is not read here.'
                )
        return path


def _as_cp1252(error: Any) -> tuple[str, int]:
    """Byte by byte, so that a UTF-8 file with one line from elsewhere still reads."""
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("ecoflux cp1252", _as_cp1252)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a mark; else the Western Windows code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding, "ecoflux cp1252" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise EcofluxError("it is not a text file, or it is cut short.") from None
    if "\0" in text:
        raise EcofluxError("it is not a text file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, most: int = limits.FILE_BYTES) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise EcofluxError(f"it cannot be read: {error.strerror}.") from None
    if len(data) > most:
        raise EcofluxError(f"it is larger than the limit of {most // 1_000_000} MB.")
    text = decode(data)
    # Western text has single accents. Russian or Chinese, read as Western, has nothing else.
    if (odd := re.search("[\u00a1-\u00ff]{4,}", text)) and odd[0].encode("cp1252") in data:
        warn(
            f'{path} is not in UTF-8, and as Western text it reads "{odd[0][:20]}". '
            "If that is wrong, save it as UTF-8."
        )
    return text


def check_writable(path: str | os.PathLike[str]) -> Path:
    """Fail now rather than after a long run."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise EcofluxError(f"cannot write {path}: it is a folder.")
    if not target.absolute().parent.is_dir():
        raise EcofluxError(f"cannot write {path}: there is no folder {target.parent}.")
    return target


def check_picture(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif"):
        raise EcofluxError(f"cannot draw to {path}: end its name in .png, .svg or .pdf.")


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A place to write, which takes the name `path` only once writing has succeeded."""
    target = check_writable(path)
    is_stream = target.exists() and not target.is_file()  # a pipe or device must not be replaced
    target = target if is_stream else target.resolve()
    draft = target if is_stream else target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield draft
        if not is_stream:
            os.replace(draft, target)
    except OSError as error:
        raise EcofluxError(f"cannot write {path}: {error.strerror or error}.") from None
    finally:
        if not is_stream and draft.exists():
            draft.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def seen_from(folder: Path, file: str | os.PathLike[str]) -> str:
    """How a model file in `folder` names `file`."""
    path = Path(file).expanduser().resolve()
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def template(beside: str, name: str) -> str:
    """The text of a file that ecoflux writes, with its gaps in braces.

    It is in the folder `templates`, next to the module whose `__file__` is `beside`.
    """
    return Path(beside).with_name("templates").joinpath(f"{name}.txt").read_text(encoding="utf-8")
