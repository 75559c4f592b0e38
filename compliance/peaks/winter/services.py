"""Calculate WPLs from stored readings, and keep them in step with the readings and PJM's peak days."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from more_itertools import chunked

from compliance.models.peaks import WinterPeakDays, WorkedWpl
from compliance.peaks.winter import selectors
from core.actors import Actor
from core.inbox.notices import notify
from core.jobs.services import Run, enqueue
from core.models import Job, Organisation, Role
from core.refusals import Invalid
from registrations.baselines.inputs import read_meters
from registrations.models import Location
from tariff import capacity
from tariff.calendars import delivery_year, delivery_year_start, is_summer
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY, long_date
from tariff.loads import Loads
from tariff.rulesets import rules_on

# The loads of a chunk span a whole winter, though only the peak days are read.
CHUNK = 500
LANE = "winter-peak-loads"
CALCULATED_FIELDS = ["peak_days", "watts", "days_left_out", "problem", "trace", "worked_at"]


def check_peak_day(by: Actor, day: date) -> None:
    if is_summer(day):
        raise Invalid(f"{long_date(day)} is not in winter, which is November to April.", "days")
    if day > by.today:
        raise Invalid(f"{long_date(day)} is still to come.", "days")


@transaction.atomic
def set_peak_days(by: Actor, days: Sequence[date]) -> WinterPeakDays:
    """Record a winter's peak days, replacing any that it has, and notify the CSPs."""
    by.require(Role.PJM)
    for day in days:
        check_peak_day(by, day)
    winter, *others = sorted({delivery_year(day) for day in days})
    if others:
        named = f"{year_label(winter)} and of {year_label(others[0])}"
        raise Invalid(f"These are days of {named}. Give one winter's at a time.", "days")
    year = selectors.year_served_by(winter)
    count = selectors.parameters_of(year).whole("wpl_peak_days")
    if not len(days) == len(set(days)) == count:
        raise Invalid(
            f"Give {count} different days of the winter of {year_label(winter)}, each once.", "days"
        )
    old, listed = selectors.peak_days_of(winter), sorted(map(str, days))
    if old and old.days == listed:
        return old
    first, stop = year_period(winter)
    row = WinterPeakDays.objects.create(days=listed, valid_from=first, valid_to=stop, **by.signature)
    text = (
        f"PJM {'corrected' if old else 'entered'} the peak days of the winter of {row.year_label}, "
        f"which give the WPLs for {year_label(year)}."
    )
    csps = Organisation.objects.filter(role=Role.CSP).values_list("pk", flat=True)
    notify(by, {csp: [(text, reverse("wpl-list"))] for csp in csps})
    if WorkedWpl.objects.filter(delivery_year=year).exists():
        _queue_rework(by, year=year)
    return row


def follow_withdrawal(by: Actor, withdrawal: WinterPeakDays) -> None:
    """Go back to the winter's earlier days. With none, drop each WPL that was never adopted."""
    winter = withdrawal.valid_from.year
    year, left = selectors.year_served_by(winter), selectors.peak_days_of(winter)
    if left and left.pk > (withdrawal.withdraws_id or 0):
        return
    worked = WorkedWpl.objects.filter(delivery_year=year)
    if left is None:
        worked.filter(adopted_at=None).delete()
    elif worked.exists():
        _queue_rework(by, year=year)
    outcome = (
        "Those that it entered before hold again." if left else "Check any WPL that you adopted from them."
    )
    text = f"PJM withdrew the peak days of the winter of {withdrawal.year_label}. {outcome}"
    csps = Organisation.objects.filter(role=Role.CSP).values_list("pk", flat=True)
    notify(by, {csp: [(text, list_url(year))] for csp in csps})


def peak_days_for_year(year: int) -> WinterPeakDays:
    """Return the peak days that give a Delivery Year's WPLs, or refuse if there are no valid ones."""
    winter = selectors.source_winter(year)
    if (row := selectors.peak_days_of(winter)) is None:
        raise Invalid(
            f"The WPL for {year_label(year)} comes from the winter of {year_label(winter)}, "
            "and PJM has not entered its peak days.",
            "delivery_year",
        )
    try:
        capacity.check_peak_days(row.dates, delivery_year_start(year), selectors.parameters_of(year))
    except capacity.NotAllowed as refusal:
        raise Invalid(f"{refusal} PJM must enter them again.", "delivery_year") from None
    return row


def _loads_on(locations: Sequence[Location], days: Sequence[date]) -> Loads:
    loads = Loads.empty(len(locations), days[0], days[-1] + ONE_DAY)
    for day in days:
        read = read_meters([(location.meter_id, None) for location in locations], day, day + ONE_DAY).loads
        index = loads.index_of(day)
        loads.wh[:, index], loads.present[:, index] = read.wh[:, 0], read.present[:, 0]
    return loads


def calculate_wpls(by: Actor, locations: Sequence[Location], year: int) -> list[WorkedWpl]:
    """Calculate and store the locations' WPLs, replacing earlier ones, and return them in the same order."""
    peak_days = peak_days_for_year(year)
    days = peak_days.dates
    rules = rules_on(delivery_year_start(year))
    found = rules.winter_peak_loads(_loads_on(locations, days), days, selectors.parameters_of(year))
    ok, watts = found.ok, found.watts
    whole_days = np.all(found.present.reshape(len(locations), len(days), -1), axis=2)
    rows = [
        WorkedWpl(
            location=location,
            delivery_year=year,
            peak_days=peak_days,
            watts=int(watts[index]) if ok[index] else None,
            days_left_out=int(found.left_out[index].sum()) if ok[index] else 0,
            problem="" if ok[index] else found.problem(index),
            trace=found.trace(index) | {"whole": whole_days[index].tolist()},
            worked_at=by.now,
        )
        for index, location in enumerate(locations)
    ]
    WorkedWpl.objects.bulk_create(
        rows,
        update_conflicts=True,
        unique_fields=["location", "delivery_year"],
        update_fields=CALCULATED_FIELDS,
    )
    stored = WorkedWpl.objects.filter(location__in=locations, delivery_year=year).select_related("location")
    by_location = {row.location_id: row for row in stored}
    return [by_location[location.pk] for location in locations]


def calculate_wpl(by: Actor, location: Location, delivery_year: int) -> WorkedWpl:
    by.require(Role.CSP, Role.PJM)
    return calculate_wpls(by, [location], delivery_year)[0]


def list_url(year: int) -> str:
    return f"{reverse('wpl-list')}?delivery_year={year}"


def request_calculation(by: Actor, delivery_year: int) -> Job:
    by.require(Role.CSP, Role.PJM)
    peak_days_for_year(delivery_year)
    title = f"Work out the WPLs for {year_label(delivery_year)}"
    return enqueue(by, work_out_wpls, title, lane=LANE, url=list_url(delivery_year), year=delivery_year)


def work_out_wpls(run: Run, year: int) -> str:
    locations, lacking = list(Location.visible_to(run.by.user)), 0
    for number, batch in enumerate(chunked(locations, CHUNK)):
        run.progress(number * CHUNK / len(locations), "Reading the peak days")
        with transaction.atomic():
            run.require_lease()
            lacking += sum(row.watts is None for row in calculate_wpls(run.by, batch, year))
    return f"WPLs worked out: {len(locations) - lacking:,}. Locations with missing readings: {lacking:,}."


def _queue_rework(by: Actor, **arguments: Any) -> None:
    enqueue(by.system, rework_wpls, "Work out WPLs again", lane=LANE, **arguments)


def rework_wpls(run: Run, year: int, meters: Sequence[int] | None = None) -> str:
    """Calculate WPLs again. An adopted one stays on file, and its CSP is notified that it now differs."""
    if selectors.peak_days_of(selectors.source_winter(year)) is None:
        return "The peak days have been withdrawn."
    rows: QuerySet[WorkedWpl] = WorkedWpl.objects.filter(delivery_year=year).select_related("location")
    old = list(rows if meters is None else rows.filter(location__meter__in=meters))
    for batch in chunked(old, CHUNK):
        with transaction.atomic():
            run.require_lease()
            moved: dict[UUID, int] = defaultdict(int)
            worked = calculate_wpls(run.by, [row.location for row in batch], year)
            for before, after in zip(batch, worked, strict=True):
                if before.adopted_at and before.watts != after.watts:
                    moved[before.location.csp_id] += 1
            text = f"Adopted WPLs for {year_label(year)} that new readings or peak days have overtaken"
            notify(run.by, {csp: [(f"{text}: {n:,}.", list_url(year))] for csp, n in moved.items()})
    return f"WPLs worked out again: {len(old):,}."


def queue_outdated_wpls(by: Actor, periods: Mapping[int, tuple[date, date | None]]) -> None:
    """Queue a recalculation of the WPLs whose meters have new readings on a peak day."""
    for winter in selectors.standing_peak_days():
        days = winter.dates
        meters = [
            meter
            for meter, (first, stop) in periods.items()
            if any(first <= day < (stop or date.max) for day in days)
        ]
        for batch in chunked(meters, CHUNK):
            worked = WorkedWpl.objects.filter(
                peak_days__valid_from=winter.valid_from, location__meter__in=batch
            )
            for year in worked.order_by().values_list("delivery_year", flat=True).distinct():
                _queue_rework(by, year=year, meters=batch)
