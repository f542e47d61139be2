"""Names as a textbook prints them, with Greek letters and subscripts."""

import re
import unicodedata

# The letters that LaTeX has a command for. The others look like Latin ones.
_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    in_unicode = name.upper().replace("LAMBDA", "LAMDA")
    return unicodedata.lookup(f"GREEK {case} LETTER {in_unicode}")


GREEK = {name: _greek_letter(name) for name in [*_SMALL.split(), *_CAPITAL.split()]}
GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
GREEK_NAMES["\N{MICRO SIGN}"] = "mu"


def parts_of(name: str) -> tuple[str, list[str]]:
    """A symbol's base and subscripts: Q_A_min is Q with A and min. Words stay words."""
    if transfer := re.fullmatch(r"(.+?)\.((?:to|from)_.+)", name):  # grazing.to_R
        flux, direction = transfer.groups()
        return flux.replace("_", " "), [direction.replace("_", " ", 1)]

    owner, _, own = name.rpartition(".")
    if owner and own.isidentifier():
        owners = [owner.replace("_", " ")]
    else:
        owners = []
        own = name

    head, *subscripts = own.split("_")
    numbered = re.fullmatch(r"([^\W\d]+)(\d*)", head)  # x, x1 or mu2
    if numbered and all(subscripts):
        letter, digits = numbered.groups()
        if letter in GREEK or len(letter) == 1:
            if digits:
                subscripts.insert(0, digits)
            return GREEK.get(letter, letter), subscripts + owners
    words = own.replace("_", " ").strip()
    return words or own, owners
