"""The finished chunks of a sweep, kept in a folder so that it can be resumed.

docs/sweeps.md gives the layout.
"""

import json
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ecoflux._version import __version__
from ecoflux.disk import whole_file, write_text
from ecoflux.errors import EcofluxError, listed
from ecoflux.hints import Array
from ecoflux.sweeps.runs import Outcomes

FORMAT = 1

# Another machine or version may round the same rates differently, but by no more than this.
_RATES_RTOL = 1e-9
_RATES_ATOL = 1e-12  # of the largest rate


class Checkpoint:
    """The folder `OUT.parts`, beside the file that a sweep is to write."""

    def __init__(self, out: Path) -> None:
        self.folder = out.with_name(f"{out.name}.parts")
        self._manifest = self.folder / "sweep.json"

    def open(
        self,
        model: str,
        is_this_model: Callable[[str], bool],
        rates: list[float],
        settings: Mapping[str, object],
    ) -> None:
        """Start the folder, or make sure that it is of this very sweep.

        `model` is its YAML, and `rates` are from `Sweep.fingerprint`.
        """
        if self._manifest.exists():
            self._require_same_sweep(is_this_model, rates, settings)
        else:
            self._start(model, rates, settings)

    def _start(self, model: str, rates: list[float], settings: Mapping[str, object]) -> None:
        if self.folder.is_dir() and any(self.folder.glob("[!.]*")):
            raise self._refusal("has no sweep.json, so what it holds is not known")
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise EcofluxError(f"cannot write {self.folder}: {error.strerror}.") from None
        manifest = {
            "ecoflux_format": FORMAT,
            "ecoflux_version": __version__,
            "model": model,
            "settings": settings,
            "rates": rates,
        }
        write_text(self._manifest, json.dumps(manifest))

    def _require_same_sweep(
        self,
        is_this_model: Callable[[str], bool],
        rates: list[float],
        settings: Mapping[str, object],
    ) -> None:
        try:
            old = json.loads(self._manifest.read_text(encoding="utf-8"))
            if old["ecoflux_format"] > FORMAT:
                raise self._refusal(f"was written by a newer ecoflux, {old['ecoflux_version']}")
            changed = [key for key, x in settings.items() if not _is_same(old["settings"][key], x)]
            old_model = old["model"]
            old_rates = np.array(old["rates"], dtype=float)
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal("has a damaged sweep.json") from None
        if not is_this_model(old_model):
            raise self._refusal("holds runs of a different model")
        if changed:
            raise self._refusal(f"holds runs with other settings: {listed(changed)}")
        if not _are_same_rates(rates, old_rates):
            raise self._refusal("holds runs of a different model: a component's code has changed")

    def _refusal(self, reason: str) -> EcofluxError:
        return EcofluxError(
            f"cannot resume: {self.folder} {reason}.\nRepeat the sweep as it was to finish it, "
            "write to another file, or delete that folder to start afresh."
        )

    def chunks(self) -> Iterator[tuple[range, Outcomes]]:
        """A chunk that cannot be read, as after a power cut, is left out and so run again."""
        for path in self.folder.glob("*.npz"):
            ends = re.fullmatch(r"(\d+)-(\d+)", path.stem)
            if ends is None:
                continue
            try:
                part = _read_chunk(path)
            except Exception:  # a damaged file can fail in the reader in any way
                continue
            yield range(int(ends[1]), int(ends[2])), part

    def keep(self, runs: range, part: Outcomes) -> None:
        """Store one finished chunk."""
        reasons = json.dumps(list(part.reasons.items()))
        contents: dict[str, Any] = vars(part) | {"reasons": reasons}
        with whole_file(self.folder / f"{runs.start}-{runs.stop}.npz") as draft:
            np.savez(draft, **contents)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _is_same(old: object, new: object) -> bool:
    """Older checkpoints have °C for a difference of temperatures, where newer ones have Δ°C."""
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    return old == new or new == f"Δ{old}"


def _are_same_rates(new: list[float], old: Array) -> bool:
    if len(new) != len(old):
        return False
    return np.allclose(new, old, rtol=_RATES_RTOL, atol=_RATES_ATOL * abs(old).max())


def _read_chunk(path: Path) -> Outcomes:
    with path.open("rb") as file, np.load(file) as stored:
        arrays = dict(stored)
    reasons = json.loads(arrays.pop("reasons").item())
    return Outcomes(**arrays, reasons={int(run): reason for run, reason in reasons})
