"""Read text however it was saved; write files whole or not at all."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ecoflux import limits
from ecoflux.errors import EcofluxError, warn
from ecoflux.hints import FilePath

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 400  # UTF-16 without a mark shows by the zeros among so many
# Western text has single accents. Russian or Chinese, read as Western, has nothing else.
_RUN_OF_ACCENTS = re.compile("[\u00a1-\u00ff]{4,}")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg", ".tif")


@dataclass(frozen=True)
class Origin:
    """Where the files that a model names are looked for."""

    folder: Path = Path()
    root: Path | None = None  # if given, nothing outside it is read
    chain: tuple[Path, ...] = ()  # the model files that led here

    def path(self, source: FilePath) -> Path:
        """Where the file that is named `source` is."""
        if "\0" in str(source):
            raise EcofluxError("a file's name cannot hold a null character.")
        path = self.folder / os.path.expanduser(source)
        if self.root is None:
            return path
        # By its text first, so that not even a network share is touched.
        for real in (os.path.abspath, os.path.realpath):
            if not Path(real(path)).is_relative_to(real(self.root)):
                raise EcofluxError(
                    f'"{source}" is outside the model\'s folder, and is not read here.'
                )
        return path


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that a UTF-8 file with one line from elsewhere still reads."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("ecoflux cp1252", _as_cp1252)


def decode(data: bytes, encoding: str | None = None) -> str:
    """By its byte-order mark, or else the `encoding`, or else as UTF-8, UTF-16 or Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is not None and marked is None and not data.startswith(codecs.BOM_UTF8):
        text = _decode_as(data, encoding)
    else:
        found = marked or _unmarked_encoding(data)
        try:
            text = data.decode(found, "ecoflux cp1252" if found == "utf-8" else "strict")
        except UnicodeDecodeError:
            raise EcofluxError("it is not a text file, or it is cut short.") from None
    if "\0" in text:
        raise EcofluxError("it is not a text file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_encoding(data: bytes) -> str:
    head = data[:_HEAD_BYTES]
    if head.count(0) <= len(head) // 4:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise EcofluxError(f'line {line} is not in the encoding "{encoding}".') from None
    except (LookupError, ValueError):
        raise EcofluxError(
            f'the encoding "{encoding}" is not known. Use a name such as cp1251 or latin2.'
        ) from None


def read_start(path: Path, byte_count: int) -> bytes:
    """The first bytes of a file."""
    try:
        with path.open("rb") as file:
            return file.read(byte_count)
    except OSError as error:
        raise EcofluxError(f"it cannot be read: {error.strerror}.") from None


def read_text(
    path: Path,
    most: int = limits.FILE_BYTES,
    encoding: str | None = None,
    mend: str = "save it as UTF-8",
) -> str:
    """A file of at `most` so many bytes. `mend` is the advice if its code page looks wrong."""
    data = read_start(path, most + 1)
    if len(data) > most:
        raise EcofluxError(f"it is larger than the limit of {most // 1_000_000} MB.")
    text = decode(data, encoding)
    odd = _RUN_OF_ACCENTS.search(text)
    if encoding is None and odd and odd[0].encode("cp1252") in data:
        warn(
            f'{path} is not in UTF-8, and as Western text it reads "{odd[0][:20]}". '
            f"If that is wrong, {mend}."
        )
    return text


def check_writable(path: FilePath) -> Path:
    """Fail now rather than after a long run."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise EcofluxError(f"cannot write {path}: it is a folder.")
    if not target.absolute().parent.is_dir():
        raise EcofluxError(f"cannot write {path}: there is no folder {target.parent}.")
    return target


def check_picture(path: FilePath) -> None:
    """Fail now if the name is of no kind of picture."""
    if Path(path).suffix.lower() not in _PICTURE_SUFFIXES:
        raise EcofluxError(f"cannot draw to {path}: end its name in .png, .svg or .pdf.")


@contextmanager
def whole_file(path: FilePath) -> Iterator[Path]:
    """A place to write, which takes the name `path` only once writing has succeeded."""
    target = check_writable(path)
    is_stream = target.exists() and not target.is_file()  # a pipe or device must not be replaced
    draft = target
    if not is_stream:
        target = target.resolve()
        draft = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield draft
        if not is_stream:
            os.replace(draft, target)
    except OSError as error:
        raise EcofluxError(f"cannot write {path}: {error.strerror or error}.") from None
    finally:
        if not is_stream and draft.exists():
            draft.unlink()


def write_text(path: FilePath, text: str) -> None:
    """In UTF-8, whole or not at all."""
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def seen_from(folder: Path, file: FilePath) -> str:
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
