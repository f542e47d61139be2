"""Events that can be due together and that affect one another.

SBML then carries out one at a time, in any order, and tests all triggers again after each. An
event may use the values from when it was triggered, and one that is not persistent is dropped if
its trigger turns false while it waits. ecoflux tests conditions only between rounds, so here
each event joins a queue when it is triggered, and one is carried out in each round.
"""

from dataclasses import dataclass
from itertools import combinations

from ecoflux.expressions.functions import maximum, where
from ecoflux.expressions.graph import ONE, ZERO, Expr, symbol, total
from ecoflux.files.sbml.reading.instants import Instant
from ecoflux.files.sbml.reading.math import NOT_A_NUMBER, choice, equal
from ecoflux.files.sbml.reading.translation import FLAG_LEVEL, Translation


@dataclass
class SbmlEvent:
    """An event as the file has it."""

    name: str
    about: str
    trigger: Expr
    values: dict[str, Expr]  # by the name that is assigned to
    initial_value: bool  # of the trigger, just before time 0
    is_persistent: bool
    uses_trigger_values: bool
    at: Expr | None = None  # the time, if the trigger comes to no more than that


def _can_coincide(a: SbmlEvent, b: SbmlEvent) -> bool:
    return a.at is None or b.at is None or a.at is b.at


def needs_queue(events: list[SbmlEvent], translation: Translation) -> bool:
    """Whether a round of several of these events could end as no order in SBML would."""
    written = {event.name: set(translation.new_values(event.values)) for event in events}

    def writers(names: set[str]) -> list[SbmlEvent]:
        return [event for event in events if written[event.name] & names]

    earlier: set[str] = set()
    for event in events:
        tested = translation.inputs(event.trigger)
        used = translation.inputs(*event.values.values()) if event.uses_trigger_values else set()
        # An earlier event in its round would change its values, or should cancel it.
        for other in writers(used if event.is_persistent else used | tested):
            if other.name in earlier and _can_coincide(other, event):
                return True
        # One event of a round turns its trigger, and a later one hides what then held.
        if writers(tested):
            for first, second in combinations(writers(tested | used), 2):
                if written[first.name] & tested and _can_coincide(first, second):
                    return True
        earlier.add(event.name)
    return False


class Queue:
    """Of those that wait, the first in the file goes first.

    Rounds take turns. In one, events join and leave the queue, and the next to go is chosen. In
    the other, that event is carried out.
    """

    def __init__(self, translation: Translation, events: list[SbmlEvent]) -> None:
        self._translation = translation
        self._events = events
        self._changed = {name for each in events for name in translation.new_values(each.values)}
        self._waiting = {
            event.name: translation.add_parameter(
                f"{event.name}_waiting", f"how often {event.name} is still to be carried out"
            )
            for event in events
        }
        self._values = {event.name: dict(event.values) for event in events}

    def join(self, event: SbmlEvent) -> dict[str, Expr]:
        """What is set when `event` is triggered: its count, and the values that it keeps."""
        translation = self._translation
        waiting = self._waiting[event.name]
        new_values = {waiting: symbol(waiting) + 1}
        if not event.uses_trigger_values:
            return new_values
        can_join_twice = event.is_persistent and translation.inputs(event.trigger) & self._changed
        for name, value in event.values.items():
            if not translation.inputs(value) & self._changed:
                continue
            about = f"the value for {name} from when {event.name} was triggered"
            kept = translation.add_parameter(f"{event.name}_{name}", about, unit_like=name)
            self._values[event.name][name] = symbol(kept)
            new_values[kept] = value
            if can_join_twice:  # there is room for one value: rather fail than lose the other
                if_waiting = choice(equal(value, symbol(kept)), value, NOT_A_NUMBER)
                new_values[kept] = where(FLAG_LEVEL, symbol(waiting), if_waiting, value)
        return new_values

    def service(self) -> dict[str, Instant]:
        """The events that work the queue off. They must come after those that join it."""
        translation = self._translation
        turn = translation.add_parameter("turn", "the rank of the event that is carried out next")
        ranks = {event.name: len(self._events) - i for i, event in enumerate(self._events)}
        instants = {
            translation.new_name(f"{event.name}_cancelled"): self._cancel(event)
            for event in self._events
            if not event.is_persistent and event.at is None
        }
        instants[translation.new_name("next_turn")] = self._choose(turn, ranks)
        for event in self._events:
            instants[event.name] = self._carry_out(event, turn, ranks[event.name])
        return instants

    def _cancel(self, event: SbmlEvent) -> Instant:
        waiting = self._waiting[event.name]
        has_lapsed = where(FLAG_LEVEL, symbol(waiting), choice(event.trigger, ZERO, ONE), 0)
        return Instant({waiting: ZERO}, when=has_lapsed)

    def _choose(self, turn: str, ranks: dict[str, int]) -> Instant:
        counts = {name: symbol(waiting) for name, waiting in self._waiting.items()}
        highest = maximum(*(where(FLAG_LEVEL, counts[name], ranks[name], 0) for name in ranks))
        any_waits = where(FLAG_LEVEL, total(counts.values()), 1, 0)
        return Instant({turn: highest}, when=where(symbol(turn), FLAG_LEVEL, any_waits, 0))

    def _carry_out(self, event: SbmlEvent, turn: str, rank: int) -> Instant:
        waiting = self._waiting[event.name]
        new_values = self._translation.new_values(self._values[event.name])
        new_values |= {waiting: symbol(waiting) - 1, turn: ZERO}
        is_not_above = where(symbol(turn), rank + FLAG_LEVEL, 1, 0)
        is_its_turn = where(rank - FLAG_LEVEL, symbol(turn), is_not_above, 0)
        return Instant(new_values, when=is_its_turn, about=event.about)
