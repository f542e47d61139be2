"""SBML's events, without delay or priority, as events of ecoflux.

The semantics are those of section 4.12 of Hucka et al. (2019), The Systems Biology Markup
Language (SBML): language specification for Level 3 Version 2 Core Release 2. An event of Level 2
is one whose trigger is persistent and has the initial value true.

Most events become one event each. `queue` has what is added where that would not do.
"""

from dataclasses import replace

import libsbml

from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr, names_in, symbol
from ecoflux.files.sbml.reading.instants import Instant
from ecoflux.files.sbml.reading.queue import Queue, SbmlEvent, needs_queue
from ecoflux.files.sbml.reading.translation import FLAG_LEVEL, Translation
from ecoflux.files.sbml.reading.triggers import Conditions, fixed_time, is_false_at_start


def events_of(translation: Translation) -> dict[str, Instant]:
    """By name and in order. The parameters that they need are added to `translation`."""
    events = _read_events(translation)
    if not events:
        return {}
    changed = {name for event in events for name in translation.new_values(event.values)}
    followers = _followers(translation, changed)
    conditions = Conditions(translation, {*changed, *followers})
    for event in events:
        event.at = fixed_time(event.trigger)
        if event.at is None:
            event.trigger = conditions.of(event.trigger)
    start = _Start(translation, events)
    if needs_queue(events, translation):
        queue = Queue(translation, events)
        instants = {
            translation.new_name(f"{event.name}_triggered"): start.on_trigger(
                event, queue.join(event)
            )
            for event in events
        }
        instants |= queue.service()
    else:
        instants = {
            event.name: start.on_trigger(event, translation.new_values(event.values), event.about)
            for event in events
        }
    return instants | conditions.helpers | start.events(followers)


def _read_events(translation: Translation) -> list[SbmlEvent]:
    """One with no trigger never happens, and one with no assignments does nothing."""
    events = []
    for number, event in enumerate(translation.model.getListOfEvents(), 1):
        trigger = event.getTrigger()
        values = _assigned_values(event, translation)
        if trigger is None or not trigger.isSetMath() or not values:
            continue
        name = translation.name_of_event(event.getId() or f"event_{number}")
        translation.lines["events", name] = (translation.file, event.getLine())
        is_level_2 = event.getLevel() < 3
        events.append(
            SbmlEvent(
                name,
                about=event.getName() if event.getName() != name else "",
                trigger=translation.with_rates(translation.math(trigger)),
                values=values,
                initial_value=is_level_2 or trigger.getInitialValue(),
                is_persistent=is_level_2 or trigger.getPersistent(),
                uses_trigger_values=event.getUseValuesFromTriggerTime(),
            )
        )
    return events


def _assigned_values(event: libsbml.Event, translation: Translation) -> dict[str, Expr]:
    values = {}
    for assignment in event.getListOfEventAssignments():
        if not assignment.isSetMath():
            continue
        key = assignment.getVariable()
        if key not in translation.parts:
            reason = f'an event sets "{key}", which is no species, parameter or compartment.'
            raise translation.refusal(assignment, "name", reason)
        if translation.has_assignment_rule(key):
            reason = f'an event sets "{key}", but an assignment rule gives its value at all times.'
            raise translation.refusal(assignment, "wiring", reason)
        name = translation.symbols[key].value
        if name in values:
            raise translation.refusal(assignment, "wiring", f'an event sets "{key}" twice.')
        values[name] = translation.with_rates(translation.math(assignment))
    return values


def _followers(translation: Translation, changed: set[str]) -> list[str]:
    """The constants whose initial assignments rest on one that events set."""
    inputs = {
        name: set(names_in(translation.at_start(translation.starts[name])))
        for name in translation.constants
        if name not in changed
    }
    followers: list[str] = []
    found = changed
    while found := {name for name in inputs if name not in followers and inputs[name] & found}:
        followers += sorted(found)
    return followers


class _Start:
    """Time 0, at which ecoflux and SBML differ in two ways.

    In ecoflux a condition that holds at the start sets its event off. In SBML it does so only if
    the trigger's initial value is false. And in ecoflux a parameter that is a formula of others
    follows them when an event sets them, whereas an initial assignment is made once.
    """

    def __init__(self, translation: Translation, events: list[SbmlEvent]) -> None:
        self._translation = translation
        self._can_cascade = not all(event.initial_value for event in events)
        self._flag: str | None = None

    def on_trigger(self, event: SbmlEvent, new_values: dict[str, Expr], about: str = "") -> Instant:
        """What sets `new_values` whenever SBML says that the trigger of `event` turns true."""
        if event.at is not None:
            return Instant(new_values, at=event.at, about=about)
        instant = Instant(new_values, when=event.trigger, about=about)
        if not event.initial_value or is_false_at_start(event.trigger):
            return instant
        guarded = {name: self._once_started(x, symbol(name)) for name, x in new_values.items()}
        return replace(instant, new_values=guarded)

    def _once_started(self, new: Expr, old: Expr) -> Expr:
        if not self._can_cascade:
            return where(0, TIME, new, old)
        # Another event may turn the trigger true at time 0, and that counts.
        if self._flag is None:
            about = "0 until the triggers have first been tested, and then 1"
            self._flag = self._translation.add_parameter("started", about)
        return where(FLAG_LEVEL, symbol(self._flag), new, old)

    def events(self, followers: list[str]) -> dict[str, Instant]:
        """The event that comes last in the first round, if one is needed."""
        # A parameter that any event sets follows no other.
        new_values = {name: symbol(name) for name in followers}
        if self._flag is not None:
            new_values[self._flag] = ONE
        if not new_values:
            return {}
        about = "ends the initial assignments, and the first test of the triggers"
        return {self._translation.new_name("start"): Instant(new_values, at=ZERO, about=about)}
