"""Hold a month's deficiency as runs of like days, and explain each run. The formula is our choice."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from typing import Any

from tariff.baselines.steps import Step, count_of, percent
from tariff.capacity.accreditation import ZoneTerms
from tariff.capacity.charge_steps import mw
from tariff.numbers import MILLION, divide_rounded, format_dollars, format_price, format_trimmed, from_scaled
from tariff.parameters import OUR_CHOICE


@dataclass(frozen=True)
class DeficiencyRun:
    """These days have the same terms and registered watts. `rate` is in cents per MW-day.

    `daily_cents` is None while the days wait for the `missing` inputs, and `registered` is None where
    those leave a nomination unknown.
    """

    first_day: date
    days: int
    terms: ZoneTerms
    registered: int | None
    owed: int | None
    rate: int
    daily_cents: int | None
    missing: tuple[str, ...]

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "DeficiencyRun":
        first_day, terms = date.fromisoformat(stored["first_day"]), ZoneTerms.from_stored(stored["terms"])
        return cls(**{**stored, "first_day": first_day, "terms": terms, "missing": tuple(stored["missing"])})

    def stored(self) -> dict[str, Any]:
        return asdict(self) | {"first_day": self.first_day.isoformat()}

    @property
    def waiting_for(self) -> str:
        return " and ".join(self.missing)

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self.days - 1)

    @property
    def cents(self) -> int | None:
        return None if self.daily_cents is None else self.daily_cents * self.days

    @property
    def uncovered_watts(self) -> int | None:
        """Return the UCAP that is charged, rounded for showing. The charge takes it unrounded."""
        return None if self.daily_cents is None else divide_rounded(self.uncovered, MILLION)

    @property
    def uncovered(self) -> int:
        """Return the UCAP that the registered watts leave uncovered, in millionths of a watt."""
        return max(self.terms.ucap * MILLION - (self.registered or 0) * (self.terms.accreditation or 0), 0)


def deficiency_terms(terms: ZoneTerms) -> ZoneTerms:
    """Leave out the terms that only price events, so that a change to those makes no new version."""
    used = {name: value for name, value in terms.parameters.items() if name.startswith("deficiency_")}
    return replace(terms, net_cone=None, auction_price=None, parameters=used)


def explain_deficiency(run: DeficiencyRun) -> list[Step]:
    return [_rate(run), _charge(run)]


def _rate(run: DeficiencyRun) -> Step:
    terms, price = run.terms, format_price(round(run.terms.mean_price))
    if len(terms.cleared) == 1:
        text = f"The CSP cleared {mw(terms.ucap)} MW at {price}/MW-day."
    else:
        parts = " + ".join(f"{mw(watts)} MW × {format_price(each)}" for watts, each in terms.cleared)
        text = f"The CSP's weighted price is ({parts}) ÷ {mw(terms.ucap)} MW = {price}/MW-day, unrounded."
    text += (
        f" Adding the greater of {percent(terms.parameters['deficiency_adder_share'])} of that and "
        f"{format_price(terms.parameters['deficiency_least_adder'])} gives {format_dollars(run.rate)}/MW-day."
    )
    return Step("Find the deficiency rate", OUR_CHOICE, text)


def _charge(run: DeficiencyRun) -> Step:
    title, cleared = "Charge the accredited MW that are not covered", mw(run.terms.ucap)
    if run.daily_cents is None:
        text = f"These days wait for {run.waiting_for}, and are not charged until that is entered."
        return Step(title, OUR_CHOICE, text)
    uncovered = format_trimmed(from_scaled(run.uncovered, 12))
    covering = f"{mw(run.registered or 0)} MW registered × {percent(run.terms.accreditation or 0)}"
    if not run.uncovered:
        return Step(title, OUR_CHOICE, f"{covering} covers the {cleared} MW cleared, so nothing is charged.")
    if run.registered:
        text = f"{cleared} MW cleared − {covering} = {uncovered} MW."
    else:
        text = f"Nothing is registered, so all {cleared} MW are uncovered."
    text += (
        f" {uncovered} MW × {format_dollars(run.rate)} = {format_dollars(run.daily_cents)} a day, rounded to "
        f"the cent, or {format_dollars(run.daily_cents * run.days)} for {count_of(run.days, 'day')}."
    )
    return Step(title, OUR_CHOICE, text)
