"""Adopt a calculated WPL as the location's own, either at once or through the EDC's review of a change."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from uuid import UUID

from django.db import transaction
from more_itertools import chunked

from compliance.models.peaks import WorkedWpl
from compliance.peaks.winter.selectors import Standing, worked_wpls
from compliance.peaks.winter.services import CHUNK, LANE, calculate_wpls, list_url, peak_days_for_year
from core.actors import Actor
from core.inbox.notices import gathered_notices
from core.jobs.services import Run, enqueue
from core.models import Job, Role
from core.refusals import Conflict
from registrations.changes.services import request_change
from registrations.enrollment.review.holds import lock_locations
from registrations.locations.peak_loads import PeakLoadValues, reviewed_years, set_peak_loads
from registrations.locations.selectors import peak_loads_on
from registrations.models import ChangeLine, Location, Registration, RegistrationChange
from tariff.baselines.steps import kwh
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY


class Outcome(StrEnum):
    SET = "Put on file"
    ASKED = "Sent to the EDC as a change"
    SAME = "On file already"
    MISSING = "Missing readings"
    PENDING = "Waiting for a decision on an earlier change"
    HELD = "Held by a registration that is not confirmed"


@dataclass(frozen=True)
class AdoptionPlan:
    """This says what adopting a WPL would do, with the reason in a sentence."""

    outcome: Outcome
    text: str
    registration: Registration | None = None

    @property
    def is_open(self) -> bool:
        return self.outcome in (Outcome.SET, Outcome.ASKED)


def plan_adoptions(rows: Sequence[WorkedWpl]) -> list[AdoptionPlan]:
    """Decide what adopting each WPL would do. All must be of one Delivery Year."""
    year, ids = rows[0].delivery_year, [row.location_id for row in rows]
    on_file, holders = peak_loads_on(ids, year_period(year)[1] - ONE_DAY), reviewed_years(ids)
    lines = ChangeLine.objects.filter(
        location__in=ids,
        wpl_watts__isnull=False,
        change__registration__delivery_year=year,
        change__status__in=RegistrationChange.PENDING,
    )
    pending = {line.location_id: line.change for line in lines.select_related("change")}

    def plan(row: WorkedWpl) -> AdoptionPlan:
        holder, old = holders.get((row.location_id, year)), on_file.get(row.location_id)
        if row.watts is None:
            return AdoptionPlan(Outcome.MISSING, row.problem)
        if old and old.wpl_watts == row.watts:
            return AdoptionPlan(Outcome.SAME, f"This is the location's WPL for {row.year_label}.")
        if change := pending.get(row.location_id):
            return AdoptionPlan(
                Outcome.PENDING, f"{change.reference} asks for a new WPL, and is not decided yet."
            )
        if holder is None:
            return AdoptionPlan(
                Outcome.SET, "No submitted registration relies on this WPL, so it applies at once."
            )
        if holder.status in Registration.APPROVED:
            text = f"The EDC reviewed the WPL in “{holder}”, so it reviews the new one too."
            return AdoptionPlan(Outcome.ASKED, f"{text} Meanwhile the old one holds.", holder)
        text = f"The WPL is part of “{holder}” ({holder.get_status_display()})."
        return AdoptionPlan(
            Outcome.HELD, f"{text} Adopt it once that is confirmed or is a draft again.", holder
        )

    return [plan(row) for row in rows]


def _adopt(by: Actor, rows: Sequence[WorkedWpl], plans: Sequence[AdoptionPlan]) -> None:
    direct, asked = [], defaultdict(list)
    for row, plan in zip(rows, plans, strict=True):
        if plan.outcome == Outcome.SET:
            direct.append(row)
        elif plan.outcome == Outcome.ASKED and plan.registration:
            asked[plan.registration].append(row)
    adopted = [PeakLoadValues(row.location, row.delivery_year, wpl=row.watts) for row in direct]
    set_peak_loads(by, adopted, "The WPL was adopted from meter data.")
    _mark_adopted(by, [row.pk for row in direct], None)
    for registration, requested in asked.items():
        _mark_adopted(by, [row.pk for row in requested], _request_edc_review(by, registration, requested))


def _mark_adopted(by: Actor, ids: Sequence[UUID], change: RegistrationChange | None) -> None:
    WorkedWpl.objects.filter(pk__in=ids).update(adopted_at=by.now, change=change)


def _request_edc_review(
    by: Actor, registration: Registration, rows: Sequence[WorkedWpl]
) -> RegistrationChange:
    """Ask the EDC for the new WPLs. Each covers the whole year, so once that begins this is a correction."""
    kinds = RegistrationChange.Kind
    change = RegistrationChange(
        registration=registration,
        kind=kinds.CORRECTION if registration.start < by.today else kinds.CHANGE,
        start=registration.start,
        explanation="The WPL was worked out from meter data on PJM's winter peak days. "
        "The location's page links to the arithmetic.",
    )
    update = ChangeLine.Action.UPDATE
    lines = [ChangeLine(location=row.location, action=update, wpl_watts=row.watts) for row in rows]
    return request_change(by, change, lines)


@transaction.atomic
def adopt(by: Actor, seen: WorkedWpl, seen_watts: int | None = None) -> WorkedWpl:
    """Calculate a WPL afresh and adopt it. Refuse if that is not the figure that the user saw."""
    by.require(Role.CSP)
    lock_locations([seen.location])
    [row] = calculate_wpls(by, [seen.location], seen.delivery_year)
    [plan] = plan_adoptions([row])
    if not plan.is_open:
        raise Conflict(plan.text)
    if row.watts != (seen.watts if seen_watts is None else seen_watts):
        raise Conflict(
            f"The readings now give {kwh(row.watts or 0)} kW. Look at it again before adopting it."
        )
    _adopt(by, [row], [plan])
    row.refresh_from_db()
    return row


def request_adoption(by: Actor, delivery_year: int) -> Job:
    by.require(Role.CSP)
    peak_days_for_year(delivery_year)
    title = f"Adopt the WPLs for {year_label(delivery_year)}"
    return enqueue(by, adopt_wpls, title, lane=LANE, url=list_url(delivery_year), year=delivery_year)


def adopt_wpls(run: Run, year: int) -> str:
    by = run.by.acting_as(Role.CSP)
    worked = worked_wpls(by.user).filter(delivery_year=year).exclude(standing=Standing.ON_FILE)
    ids = list(worked.values_list("location", flat=True))
    # An aggregation's locations go together, so that the EDC gets one change for it.
    holders = {key: case.pk for batch in chunked(ids, CHUNK) for key, case in reviewed_years(batch).items()}
    ids.sort(key=lambda pk: holders.get((pk, year), pk))
    counts: Counter[Outcome] = Counter()
    for batch in chunked(ids, CHUNK):
        run.progress(counts.total() / len(ids), "Adopting")
        with transaction.atomic(), gathered_notices(by, "{count} changes of WPL wait for you.", "/"):
            run.require_lease()
            locations = list(Location.objects.filter(pk__in=batch))
            lock_locations(locations)
            rows = calculate_wpls(by, locations, year)
            _adopt(by, rows, plans := plan_adoptions(rows))
        counts.update(plan.outcome for plan in plans)
    summary = " ".join(f"{outcome}: {counts[outcome]:,}." for outcome in Outcome if counts[outcome])
    return summary or f"No WPL for {year_label(year)} was waiting to be adopted."
