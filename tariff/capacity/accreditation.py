"""Work out what a CSP owes for its accredited MW (UCAP) in a zone, and the rates at which it is charged.

Power is in watts, prices and shares in millionths, and rates and money in cents. Accreditation and the
stop-loss are reported; the other formulas are our choice.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from tariff.numbers import MILLION, divide_rounded
from tariff.parameters import Parameters

PARAMETERS = (
    *("deficiency_adder_share", "deficiency_least_adder"),
    *("pai_rate_hours", "other_events_share", "stop_loss_multiple"),
)


class Cleared(NamedTuple):
    """This is one commitment: accredited watts at a price per MW-day."""

    watts: int
    price: int


@dataclass(frozen=True)
class ZoneTerms:
    """These are a CSP's terms in a zone on one day. None stands for what has not been entered.

    `net_cone` is per MW-year, and `auction_price`, of the Base Residual Auction, per MW-day.
    """

    cleared: tuple[Cleared, ...]
    accreditation: int | None
    net_cone: int | None
    auction_price: int | None
    year_days: int
    parameters: Mapping[str, int]

    @classmethod
    def build(cls, cleared: Iterable[Cleared], parameters: Parameters, **known: Any) -> "ZoneTerms":
        used = {name: parameters.millionths(name) for name in PARAMETERS}
        return cls(tuple(sorted(terms for terms in cleared if terms.watts)), parameters=used, **known)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "ZoneTerms":
        return cls(**{**stored, "cleared": tuple(Cleared(*terms) for terms in stored["cleared"])})

    @property
    def ucap(self) -> int:
        return sum(terms.watts for terms in self.cleared)

    @property
    def mean_price(self) -> Fraction:
        """Return the price per MW-day in millionths, weighted by UCAP and not rounded."""
        return Fraction(sum(terms.watts * terms.price for terms in self.cleared), self.ucap or 1)


@dataclass(frozen=True)
class ZoneRates:
    """These follow from a zone's terms. Each is None while an input that it needs is missing.

    `deficiency` is per MW-day, `pai` is per MWh short, and `limit` is the stop-loss of the year's events.
    """

    owed: int | None
    deficiency: int
    pai: int | None
    limit: int | None


def price_zone(terms: ZoneTerms) -> ZoneRates:
    parameters, ucap = Parameters(terms.parameters), terms.ucap
    least_adder = Fraction(parameters.millionths("deficiency_least_adder"))
    rate = terms.mean_price + max(
        terms.mean_price * parameters.fraction("deficiency_adder_share"), least_adder
    )
    owed = None if ucap else 0
    if terms.accreditation:
        owed = divide_rounded(ucap * MILLION, terms.accreditation)
    pai = limit = None
    if terms.net_cone is not None:
        pai = divide_rounded(terms.net_cone * 100, parameters.millionths("pai_rate_hours"))
    if terms.auction_price is not None:
        yearly = parameters.millionths("stop_loss_multiple") * terms.auction_price * terms.year_days
        limit = divide_rounded(yearly * ucap * 100, MILLION**3)
    return ZoneRates(owed, divide_rounded(rate.numerator * 100, rate.denominator * MILLION), pai, limit)


def daily_deficiency(terms: ZoneTerms, rates: ZoneRates, registered: int) -> int | None:
    """Charge a day for the UCAP that the registered watts do not cover, or return None if that is unknown."""
    if terms.accreditation is None and terms.ucap and registered:
        return None
    uncovered = max(terms.ucap * MILLION - registered * (terms.accreditation or 0), 0)
    return divide_rounded(uncovered * rates.deficiency, MILLION**2)
