"""Keep on disk the machine code that every model shares. Any fault here costs only time."""

import contextlib
import hashlib
import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path

from ecoflux.disk import whole_file
from ecoflux.engine.compiler.machine import Loaded, Target, llvm_version, object_code
from ecoflux.errors import EcofluxError

_PACKAGE = Path(__file__).parents[2]
# All that the cached code is translated from, or takes a constant from.
_SOURCES = (
    "engine/compiler/*.py",
    "engine/kernels/*.py",
    "engine/steppers/*.py",
    "engine/layout.py",
    "expressions/functions.py",
    "expressions/roots.py",
)
_MOST_FILES = 64  # each version of ecoflux leaves about four
_CHECKSUM_BYTES = hashlib.sha256().digest_size

_loaded: dict[tuple[str, Target], Loaded] = {}
_lock = threading.Lock()  # threads that want the same code wait for one of them to compile it


def cache_folder() -> Path:
    if folder := os.environ.get("ECOFLUX_CACHE_DIR"):
        return Path(folder)
    from platformdirs import user_cache_path

    return user_cache_path("ecoflux", appauthor=False)


@cache
def _sources_digest() -> str:
    digest = hashlib.sha256()
    for pattern in _SOURCES:
        for file in sorted(_PACKAGE.glob(pattern)):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def shared_code(name: str, target: Target, write_ir: Callable[[], str]) -> Loaded:
    """The function `name` of the module that `write_ir` gives, which is called only if need be."""
    with _lock:
        if (name, target) not in _loaded:
            key = repr((name, target, llvm_version(), _sources_digest()))
            file_name = f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.bin"
            code = _read(file_name)
            if code is None:
                code = object_code(write_ir(), target)
                _write(file_name, code)
            _loaded[name, target] = Loaded(code, name)
    return _loaded[name, target]


def _checksum(file_name: str, code: bytes) -> bytes:
    return hashlib.sha256(file_name.encode() + code).digest()


def _read(file_name: str) -> bytes | None:
    try:
        stored = (cache_folder() / file_name).read_bytes()
    except (OSError, RuntimeError):  # the latter if the user has no home
        return None
    code = stored[_CHECKSUM_BYTES:]
    return code if stored[:_CHECKSUM_BYTES] == _checksum(file_name, code) else None


def _write(file_name: str, code: bytes) -> None:
    with contextlib.suppress(OSError, RuntimeError, EcofluxError):
        folder = cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with whole_file(folder / file_name) as draft:
            draft.write_bytes(_checksum(file_name, code) + code)
        ours = folder.glob("*-" + "[0-9a-f]" * 32 + ".bin")
        for old in sorted(ours, key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
            old.unlink()
