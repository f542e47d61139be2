"""An event as ecoflux has them, while its formulas are still expressions."""

from dataclasses import dataclass

from ecoflux.expressions.graph import Expr


@dataclass
class Instant:
    """It has either a time or a condition.

    Unlike an event of SBML, it happens at time 0 if its condition holds then. Those that are due
    together make a round: they happen in order, each on the values that the one before left, and
    conditions are tested again only when the round is over.
    """

    new_values: dict[str, Expr]
    at: Expr | None = None
    when: Expr | None = None  # true where it is not 0
    about: str = ""
