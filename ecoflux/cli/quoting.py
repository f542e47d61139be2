"""A value with spaces that was not quoted is answered with the command that was meant.

    ecoflux run lke --until 100 days    ->    ecoflux run lke --until "100 days"

It is refused and not run, as the shell may have changed more than the spaces.
"""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ecoflux.cli.groups import GroupedCommands
from ecoflux.errors import listed

_WHOLE_CALL = "ecoflux.call"  # the key under which a context keeps the arguments as typed
_HELP = ("-h", "--help")
_OPTION = re.compile(r"--?[A-Za-z]")  # -5 is a number
_FILE_ENDING = re.compile(r"\.[A-Za-z]{2,5}$")
_ENDS_IN_NUMBER = re.compile(r"(\d\.?|:log)$")
_NEEDS_NO_QUOTES = re.compile(r"[\w@%+=:,./-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


@dataclass
class _Option:
    """An option with its value, and the loose words that follow it."""

    name: str
    metavar: str
    value: str
    loose: list[str] = field(default_factory=list)


class CommandsWithAdvice(GroupedCommands):
    """Says how to quote a call that has words left over."""

    # The arguments' classes are Click's in older versions of Typer, and private in newer ones.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_WHOLE_CALL] = list(args)
        return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, own = super().resolve_command(ctx, args)
        if command is not None and not any(word in _HELP for word in own):
            whole = ctx.meta[_WHOLE_CALL]
            start = ["ecoflux", *whole[: len(whole) - len(own)]]
            if fault := _fault_in(own, command.params, start):
                command.context_class(command, info_name=name, parent=ctx).fail(fault)
        return name, command, own


def _fault_in(words: Sequence[str], parameters: Sequence[Any], start: list[str]) -> str | None:
    """The message for words that are left over, if any are. `start` is the call before them."""
    counts = [each.nargs for each in parameters if each.param_type_name == "argument"]
    room = None if -1 in counts else sum(counts)  # -1 stands for any number
    call = _Call(parameters, room)
    if not call.read(words):
        return None
    options = [piece for piece in call.pieces if isinstance(piece, _Option) and piece.loose]
    loose = [word for option in options for word in option.loose]
    unplaced = [] if room is None else call.arguments[room:]
    has_too_many = room is None or len(call.arguments) + len(loose) > room
    if not has_too_many or not (loose or unplaced):
        return None
    # A bare * has been replaced by the names of files, and what was typed is lost.
    is_expanded = any("=" in x.value and any(map(os.path.exists, x.loose)) for x in options)
    if unplaced or is_expanded:
        extra = [f'"{word}"' for word in (*loose, *unplaced)]
        verb = "is" if len(extra) == 1 else "are"
        return f"{listed(extra)} {verb} not expected. Put a value that has spaces in quotes."
    mended = [word for piece in call.pieces for word in _mended(piece)]
    command = " ".join(map(_quoted, [*start, *mended]))
    names = listed(dict.fromkeys(option.name for option in options))
    return f"the value of {names} must be one word, or be in quotes. Did you mean:\n  {command}"


class _Call:
    """Sorts the words of a call into options and arguments. `room` is for so many arguments."""

    def __init__(self, parameters: Sequence[Any], room: int | None) -> None:
        self.pieces: list[str | _Option] = []
        self.arguments: list[str] = []
        self._room = room
        self._options = {
            name: each
            for each in parameters
            if each.param_type_name == "option"
            for name in (*each.opts, *each.secondary_opts)
        }

    def read(self, words: Sequence[str]) -> bool:
        """False if an option is unknown or lacks its value, for which Typer has messages."""
        pending = list(words)
        while pending:
            word = pending.pop(0)
            if word == "--":
                return False
            if not _OPTION.match(word):
                self._add_word(word)
                continue
            name, equals, value = word.partition("=")
            option = self._options.get(name)
            if option is None:
                return False
            if option.is_flag:
                self.pieces.append(word)
                continue
            if equals:
                pending.insert(0, value)
            values = pending[: option.nargs]
            del pending[: option.nargs]
            if len(values) < option.nargs:
                return False
            takes_text = option.metavar not in (None, "N")  # the others take numbers
            if option.nargs == 1 and takes_text:
                self.pieces.append(_Option(name, option.metavar, values[0]))
            else:
                self.pieces += [name, *values]
        return True

    def _add_word(self, word: str) -> None:
        last = self.pieces[-1] if self.pieces else None
        if isinstance(last, _Option) and self._continues(last, word):
            last.loose.append(word)
        else:
            self.pieces.append(word)
            self.arguments.append(word)

    def _continues(self, option: _Option, word: str) -> bool:
        """Whether `word` is more of the option's value, and not a model or a table."""
        from ecoflux.files.catalogue import catalogue

        if self._room is not None and len(self.arguments) >= self._room:
            return True
        if os.path.isfile(word) or _FILE_ENDING.search(word) or word in catalogue():
            return False
        if self._room is None:  # any word might be one more table
            return bool(_ENDS_IN_NUMBER.search(option.value)) and not os.path.exists(word)
        return True


def _mended(piece: str | _Option) -> list[str]:
    """The words that were meant: one value with spaces, a list, or the option repeated."""
    if isinstance(piece, str):
        return [piece]
    values = [piece.value]
    for word in piece.loose:
        is_pair = "=" in piece.metavar and re.match(r"[^=]+=", word) and "=" in values[-1]
        if is_pair:
            values.append(word)
        else:
            values[-1] += _separator(piece, values[-1], word) + word
    return [word for value in values for word in (piece.name, value)]


def _separator(option: _Option, value: str, word: str) -> str:
    """A comma in `--names x y` and in `--vary K=1 2 3`. Else the space that was typed."""
    if value.endswith(",") or word.startswith(","):
        return ""
    is_list_of_names = "," in option.metavar and "=" not in value.rpartition(",")[2]
    are_numbers = _ENDS_IN_NUMBER.search(value) and re.match(r"-?\.?\d", word)
    return "," if is_list_of_names or (option.name == "--vary" and are_numbers) else " "


def _quoted(word: str) -> str:
    """In double quotes where they are safe, as those work on Windows too."""
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    return shlex.quote(word) if _SPECIAL_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'
