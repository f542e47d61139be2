"""Names in any script: what a figure's font lacks is taken from the other installed ones."""

from functools import cache

from matplotlib.figure import FigureBase
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text


def add_fallback_fonts(figure: FigureBase) -> None:
    """Give each text in `figure` the fonts that its characters need."""
    for text in figure.findobj(Text):
        written = text.get_text()
        if not written.isascii():
            text.set_fontfamily(families_for(written, text.get_fontproperties()))


def families_for(text: str, font: FontProperties) -> list[str]:
    """Those of `font`, and then any others that `text` needs."""
    own = get_font(findfont(font))
    families = list(font.get_family())
    for character in text:
        is_missing = character.isprintable() and not own.get_char_index(ord(character))
        if is_missing and (family := _family_with(character)):
            families.append(family)
    return list(dict.fromkeys(families))


@cache
def _family_with(character: str) -> str | None:
    """A sans-serif one if possible."""
    fonts = filter(_is_usable, fontManager.ttflist)
    for entry in sorted(fonts, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        try:
            if get_font(entry.fname).get_char_index(ord(character)):
                return entry.name
        except (OSError, RuntimeError):  # removed since matplotlib listed it
            continue
    return None


def _is_usable(entry: FontEntry) -> bool:
    """Upright, and not a last-resort font, which has a placeholder for everything."""
    return entry.style == "normal" and "lastresort" not in entry.name.lower().replace(" ", "")
