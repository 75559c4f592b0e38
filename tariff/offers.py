"""Decide when offers close (3.3A.5(a)), and which of their hours the prices would call on."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta

from tariff.energy.exact import PER_CENT
from tariff.hours import EASTERN, ONE_DAY, Hour, runs_of
from tariff.parameters import Parameters


def offer_close(market: str, day: date, parameters: Parameters) -> datetime:
    """Return the last instant at which an offer for the day is taken."""
    clock = time(*divmod(parameters.whole(f"{market}_offer_close"), 60))
    return datetime.combine(day - ONE_DAY, clock, EASTERN).astimezone(UTC)


def revision_close(hour: Hour, parameters: Parameters) -> datetime:
    """Return the last instant at which the hour's real-time MW may change, in elapsed time."""
    return hour.start - timedelta(minutes=parameters.whole("offer_revision_lead"))


def economic_hours(
    mwh: Mapping[Hour, int],
    lmps: Mapping[Hour, int],
    *,
    price: int,
    threshold: int,
    shutdown_cents: int,
    least_hours: int,
) -> list[Hour]:
    """Return the hours of the runs that are worth dispatching (our choice).

    Such a run is priced at or above both the offer and the threshold, is long enough, and has a margin over
    the offer price that pays for a shutdown.
    """
    priced = [hour for hour in mwh if mwh[hour] and lmps[hour] >= max(price, threshold)]
    return [
        hour
        for run in runs_of(priced)
        if len(run) >= least_hours
        and sum(mwh[hour] * (lmps[hour] - price) for hour in run) >= shutdown_cents * PER_CENT
        for hour in run
    ]
