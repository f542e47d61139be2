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
from ecoflux.sweeps.runs import Outcomes

FORMAT = 1


class Checkpoint:
    def __init__(self, out: Path) -> None:
        self.folder = out.with_name(f"{out.name}.parts")
        self._manifest = self.folder / "sweep.json"

    def open(
        self,
        model: str,
        is_this_model: Callable[[str], bool],
        rates: list[float],
        settings: Mapping[str, Any],
    ) -> None:
        """Start the folder, or make sure that it is of this very sweep."""
        if not self._manifest.exists():
            if self.folder.is_dir() and any(self.folder.glob("[!.]*")):
                raise self._refusal("has no sweep.json, so what it holds is not known")
            try:
                self.folder.mkdir(exist_ok=True)
            except OSError as error:
                raise EcofluxError(f"cannot write {self.folder}: {error.strerror}.") from None
            about = {"ecoflux_format": FORMAT, "ecoflux_version": __version__, "model": model}
            write_text(self._manifest, json.dumps(about | {"settings": settings, "rates": rates}))
            return
        try:
            old = json.loads(self._manifest.read_text(encoding="utf-8"))
            if old["ecoflux_format"] > FORMAT:
                raise self._refusal(f"was written by a newer ecoflux, {old['ecoflux_version']}")
            changed = [key for key, value in settings.items() if old["settings"][key] != value]
            old_model, old_rates = old["model"], np.array(old["rates"], dtype=float)
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal("has a damaged sweep.json") from None
        if not is_this_model(old_model):
            raise self._refusal("holds runs of a different model")
        if changed:
            raise self._refusal(f"holds runs with other settings: {listed(changed)}")
        if len(rates) != len(old_rates) or not np.allclose(
            rates, old_rates, 1e-9, 1e-12 * abs(old_rates).max()
        ):
            raise self._refusal("holds runs of a different model: a component's code has changed")

    def _refusal(self, reason: str) -> EcofluxError:
        return EcofluxError(
            f"cannot resume: {self.folder} {reason}.\nRepeat the sweep as it was to finish it, "
            "write to another file, or delete that folder to start afresh."
        )

    def chunks(self) -> Iterator[tuple[range, Outcomes]]:
        """A chunk that cannot be read, as after a power cut, is left out and so run again."""
        for path in self.folder.glob("*.npz"):
            if ends := re.fullmatch(r"(\d+)-(\d+)", path.stem):
                try:
                    with path.open("rb") as file, np.load(file) as stored:
                        arrays = dict(stored)
                    reasons = {
                        int(run): why for run, why in json.loads(arrays.pop("reasons").item())
                    }
                    part = Outcomes(**arrays, reasons=reasons)
                except Exception:  # a damaged file can fail in the reader in any way
                    continue
                yield range(int(ends[1]), int(ends[2])), part

    def keep(self, runs: range, part: Outcomes) -> None:
        with whole_file(self.folder / f"{runs.start}-{runs.stop}.npz") as draft:
            reasons: Any = json.dumps(list(part.reasons.items()))
            np.savez(draft, **{**vars(part), "reasons": reasons})

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
