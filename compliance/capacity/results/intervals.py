"""Show a calculation through time: its runs of like intervals, their chart, and the year's stop-loss."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from compliance.models.results import MISSING_PAIS, ResultCalculation
from compliance.templatetags.capacity_figures import or_unknown
from core.web.charts import Band, Series, chart
from markets.models import EventZone
from tariff.capacity.charges import CspPosition
from tariff.capacity.interval_charges import IntervalAssessment, IntervalPosition, Run
from tariff.capacity.interval_steps import clock, times_of
from tariff.capacity.intervals import interval_start
from tariff.numbers import MILLION
from tariff.rulesets import IntervalRules


@dataclass(frozen=True)
class Period:
    """This is a run of like intervals. A figure that a missing input leaves unknown is None."""

    run: Run
    times: str
    is_pai: bool | None
    expected: int | None
    delivered: int | None
    balance: int | None
    net: int | None
    charge: int | None
    bonus: int | None

    @property
    def start(self) -> datetime:
        return interval_start(self.run.first)

    @property
    def end(self) -> datetime:
        return interval_start(self.run.stop)

    @property
    def balance_text(self) -> str:
        return _describe_balance(self.balance)

    @property
    def net_text(self) -> str:
        return _describe_balance(self.net)


def _describe_balance(watts: int | None) -> str:
    if not watts:
        return or_unknown(watts, "mw")
    return f"{or_unknown(abs(watts), 'mw')} {'short' if watts > 0 else 'over'}"


def _supposes_own_pais(calculation: ResultCalculation) -> bool:
    """Tell PAIs that were not said from those that were all, since a calculation has both alike."""
    result = calculation.result
    if calculation.pk != result.current_id and MISSING_PAIS in calculation.problems:
        return True
    return EventZone.objects.filter(
        event=result.event_id, zone=result.zone_id, pais=EventZone.Pais.UNSAID
    ).exists()


def periods_of(calculation: ResultCalculation, supposing: bool = False) -> list[Period]:
    """List the runs. With `supposing`, those that wait only for the PAIs are priced as if all were."""
    rules, account, found = calculation.rules, calculation.account, calculation.assessment
    if not (
        isinstance(rules, IntervalRules)
        and isinstance(account, IntervalPosition)
        and isinstance(found, IntervalAssessment)
    ):
        return []
    has_money = not account.is_test and (calculation.is_priced if supposing else not calculation.problems)
    has_expected, has_delivered = not calculation.lacks_nominations, not calculation.locations_without_peak
    is_said = account.is_test or account.pais is not None or not _supposes_own_pais(calculation)
    return [
        Period(
            run,
            times_of(run.first, run.stop, found.runs[0].first),
            run.is_pai if is_said else None,
            run.expected if has_expected else None,
            run.delivered if has_delivered else None,
            run.balance if has_expected and has_delivered else None,
            None if calculation.known_shortfall_watts is None else run.net,
            *(money if has_money else (None, None)),
        )
        for run, money in zip(found.runs, rules.divide_among_runs(account, found), strict=True)
    ]


def interval_chart(calculation: ResultCalculation, periods: list[Period]) -> dict[str, Any]:
    first, stop = periods[0].run.first, periods[-1].run.stop
    at = {interval: period for period in periods for interval in range(period.run.first, period.run.stop)}
    supposed = {
        interval: run.watts + run.missing
        for run in calculation.delivered
        for interval in range(run.first, run.stop)
        if run.missing and not calculation.lacks_nominations
    }

    def series(label: str, watts: dict[int, int | None] | dict[int, int], *style: Any) -> Series:
        values = (watts.get(interval) for interval in range(first, stop))
        return Series(label, [None if value is None else value / MILLION for value in values], *style)

    def band(label: str, is_pai: bool | None, style: str) -> Band:
        return Band(label, [interval - first for interval in at if at[interval].is_pai is is_pai], style)

    drawn = [
        series("If the missing data showed the nominated kW", supposed, "faint", "bars"),
        series("Delivered", {interval: at[interval].delivered for interval in at}, "reduction", "bars"),
        series("Expected", {interval: at[interval].expected for interval in at}, "load"),
    ]
    return chart(
        "Expected and delivered MW in each five-minute interval",
        [clock(interval, first) for interval in range(first, stop)],
        [curve for curve in drawn if any(value is not None for value in curve.values)],
        unit="MW",
        axis="Interval beginning, Eastern time",
        bands=[band("PAI", True, "window"), band("May be a PAI", None, "event")],
        height=230,
    )


@dataclass(frozen=True)
class StopLoss:
    """These are the cents of a zone's limit for the year. This event `used` some, and was spared `cut`."""

    limit: int
    earlier: int
    used: int | None
    cut: int | None

    @property
    def left(self) -> int | None:
        return None if self.used is None else max(self.limit - self.earlier - self.used, 0)


def stop_loss_of(calculation: ResultCalculation, supposing: bool = False) -> StopLoss | None:
    """Return an event's limit, or None for a test, with nothing cleared, or while its price is missing."""
    account, found = calculation.account, calculation.assessment
    price = account.rates if isinstance(account, CspPosition) else account.terms.auction_price
    if account.is_test or not account.committed or price is None:
        return None
    is_known = calculation.is_priced if supposing else not calculation.problems
    used, cut = (found.charge, found.gross - found.due) if is_known else (None, None)
    return StopLoss(found.limit, account.charged, used, cut)
