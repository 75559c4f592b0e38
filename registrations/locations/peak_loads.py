"""A location's PLC and WPL for a Delivery Year, which its CSP sets freely until they are reviewed."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from uuid import UUID

from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.db.statistics import update_statistics
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Role
from core.refusals import Invalid
from core.workflow.history import Edit, edit_entries
from registrations.enrollment.summaries import store_summaries_of_locations
from registrations.locations.selectors import peak_loads_on
from registrations.models import Enrolment, Location, PeakLoad, Registration
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY

Status = Registration.Status
UNREVIEWED = (Status.DRAFT, Status.REJECTED, Status.WITHDRAWN)


@dataclass(frozen=True)
class PeakLoadValues:
    """In watts. None keeps what is on file."""

    location: Location
    year: int
    plc: int | None = None
    wpl: int | None = None


def new_peak_loads(by: Actor, given: Sequence[PeakLoadValues]) -> list[PeakLoad]:
    """Unsaved rows for those that differ from what is on file."""
    by_year = defaultdict(list)
    for peaks in given:
        if peaks.plc is not None or peaks.wpl is not None:
            by_year[peaks.year].append(peaks)
    rows = []
    for year, alike in by_year.items():
        first, stop = year_period(year)
        on_file = peak_loads_on([peaks.location.pk for peaks in alike], stop - ONE_DAY)
        for peaks in alike:
            old = on_file.get(peaks.location.pk) or PeakLoad()
            plc = old.plc_watts if peaks.plc is None else peaks.plc
            wpl = old.wpl_watts if peaks.wpl is None else peaks.wpl
            if (plc, wpl) != (old.plc_watts, old.wpl_watts):
                period = {"valid_from": first, "valid_to": stop}
                rows.append(
                    PeakLoad(location=peaks.location, plc_watts=plc, wpl_watts=wpl, **period, **by.signature)
                )
    return rows


def set_peak_loads(
    by: Actor, given: Sequence[PeakLoadValues], lead: str = "Edited."
) -> dict[UUID, list[Edit]]:
    """Store them inside the caller's transaction, and return what changed for each location."""
    rows = new_peak_loads(by, given)
    if not rows:
        return {}
    ids = {row.location_id for row in rows}
    reviewed = reviewed_years(ids)
    for row in rows:
        if holder := reviewed.get((row.location_id, row.valid_from.year)):
            raise Invalid(
                f"The PLC and WPL of {row.location} for {year_label(row.valid_from.year)} are part of "
                f"“{holder}” ({holder.get_status_display()}). Correct it, or ask for a change to it.",
                "plc_kw",
            )
    edits = _edits_of(rows)
    PeakLoad.objects.bulk_create(rows)
    update_statistics(PeakLoad, len(rows))
    locations = {row.location for row in rows}
    HistoryEntry.objects.bulk_create(
        [entry for one in locations for entry in edit_entries(by, one, edits[one.pk], lead)]
    )
    store_summaries_of_locations(ids, [Status.DRAFT])
    _recheck_settlements(by, rows)
    return edits


def _recheck_settlements(by: Actor, rows: Sequence[PeakLoad]) -> None:
    """Announce the PLCs of years that have begun, since a settlement's load is checked against them."""
    begun = [row for row in rows if row.valid_from <= by.today and row.plc_watts is not None]
    in_use = Enrolment.objects.filter(
        location__in=among({row.location_id for row in begun}), registration__status__in=Registration.APPROVED
    )
    enrolled = set(in_use.values_list("location", flat=True)) if begun else set()
    for period, alike in map_reduce(begun, lambda row: (row.valid_from, row.valid_to)).items():
        periods = {row.location_id: period for row in alike if row.location_id in enrolled}
        record_changes(by, InputChange.Kind.LOCATION, periods, "A location's peak loads were entered")


def _edits_of(rows: Sequence[PeakLoad]) -> dict[UUID, list[Edit]]:
    edits: dict[UUID, list[Edit]] = defaultdict(list)
    for year, alike in map_reduce(rows, lambda row: row.valid_from.year).items():
        on_file = peak_loads_on([row.location_id for row in alike], year_period(year)[1] - ONE_DAY)
        for row in alike:
            edits[row.location_id] += peak_edits(year, on_file.get(row.location_id) or PeakLoad(), row)
    return edits


def peak_edits(year: int, old: PeakLoad, new: PeakLoad) -> list[Edit]:
    """Describe both figures. They matter to capacity alone, in which an LSE has no part."""
    return [
        Edit(f"{name} for {year_label(year)}", before, after, 3, "kW", hidden_from=[Role.LSE])
        for name, before, after in (
            ("PLC", old.plc_watts, new.plc_watts),
            ("WPL", old.wpl_watts, new.wpl_watts),
        )
    ]


def reviewed_years(locations: Collection[UUID]) -> dict[tuple[UUID, int | None], Registration]:
    """By location and Delivery Year, the registration that its PLC and WPL were submitted with."""
    rows = Enrolment.objects.filter(location__in=among(locations), registration__delivery_year__isnull=False)
    rows = rows.exclude(registration__status__in=UNREVIEWED).select_related("registration").order_by("id")
    return {
        (row.location_id, row.registration.delivery_year): row.registration
        for _, _, row in Enrolment.periods(rows)
    }
