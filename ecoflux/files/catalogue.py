"""The published models that come with ecoflux."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the catalogue inside the package; in a checkout it lies beside it.
FOLDER = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"


def catalogue() -> list[str]:
    """List the published models that come with ecoflux.

    Returns
    -------
    list of str
        Their names, in alphabetical order. `load` takes any of them.

    Examples
    --------
    >>> "wang2012" in ecoflux.catalogue()
    True
    """
    return sorted(path.stem for path in FOLDER.glob("*.yaml"))
