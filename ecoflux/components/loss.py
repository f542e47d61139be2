"""Losses from a pool, and where their matter goes."""

from collections.abc import Iterable

from ecoflux.components.release import destinations, diverted
from ecoflux.core.component import Setting, SettingOrByName
from ecoflux.core.fields import EMPTY, ByName, PoolName, PoolNames
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import WiringError
from ecoflux.errors import listed


class _Loss(FluxComponent):
    not_negative = ("rate",)

    of: PoolName
    """The pool that loses."""
    rate: Setting
    """Per unit of time."""
    to: PoolNames = ()
    """Where the matter goes: each pool takes what it holds. Open elements default to `outside`."""


class Mortality(_Loss):
    """Death of whole organisms, with all that they hold.

        rate * x

    Examples
    --------
    >>> from ecoflux.components import Mortality
    >>> death = Mortality(of="A", rate="0.25 /day", to="R")
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={
    ...         "A": {"initial": "2 mg C/L", "composition": {"P": "0.01 mg P/mg C"}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"death": death},
    ... )
    >>> round(model.value("death", "mg C/L/day"), 6)
    0.5
    """

    reserves_to: ByName[PoolName] = EMPTY
    """Quotas or reserves that go to a pool of their own."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        death = {self.of: scope.rate(self.rate * self.of.amount, of=self.of)}
        yield Process(death, diverted(death, self.reserves_to), destinations(self.to))


class Respiration(_Loss):
    """Structure is burnt. Its fixed nutrients are excreted; quotas stay, and so grow richer.

        rate * x

    Examples
    --------
    >>> from ecoflux.components import Respiration
    >>> respiration = Respiration(of="A", rate="0.1 /day", to="R")
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={
    ...         "A": {"initial": "2 mg C/L", "composition": {"P": "0.01 mg P/mg C"}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"respiration": respiration},
    ... )
    >>> round(model.value("respiration.to_R", "mg P/L/day"), 6)
    0.002
    """

    def processes(self, scope: Scope) -> Iterable[Process]:
        burnt = scope.rate(self.rate * self.of.amount, of=self.of)
        yield Process({self.of.structure: burnt}, rest=destinations(self.to))


class Remineralisation(_Loss):
    """Detritus decays into nutrients. With quotas, each element can do so at its own rate.

        rate * D

    Examples
    --------
    >>> from ecoflux.components import Remineralisation
    >>> quota = {"initial": "0.02 mg P/mg C"}
    >>> decay = Remineralisation(of="D", rate={"C": "0.1 /day", "P": "0.5 /day"}, to="R")
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={
    ...         "D": {"initial": "2 mg C/L", "quotas": {"Q": quota}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"decay": decay},
    ... )
    >>> round(model.value("decay.to_R", "mg P/L/day"), 6)
    0.02
    """

    rate: SettingOrByName
    """Per unit of time: one rate, or a table by element."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        pool = self.of
        to = destinations(self.to)
        if pool in to:
            raise WiringError(f"it goes from {pool.name} to {pool.name}. Name a nutrient.", "to")
        if not isinstance(self.rate, dict):
            yield Process({pool: scope.rate(self.rate * pool.amount, of=pool)}, rest=to)
            return
        parts = [pool.structure, *pool.stores]
        if self.rate.keys() != {part.currency for part in parts}:
            elements = listed(part.currency for part in parts)
            reason = (
                f"give one rate, or one for each of {elements}. Only a quota decays on its own."
            )
            raise WiringError(reason, "rate")
        yield Process({part: self.rate[part.currency] * part.amount for part in parts}, rest=to)
