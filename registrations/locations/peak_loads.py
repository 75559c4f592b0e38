"""Store a location's PLC and WPL for a Delivery Year, which its CSP sets freely until they are reviewed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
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
from registrations.locations.selectors import UNREVIEWED, peak_loads_on
from registrations.models import Enrolment, Location, PeakLoad, Registration
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY


@dataclass(frozen=True)
class PeakLoadValues:
    """This holds a location's PLC and WPL for a Delivery Year, in watts. None keeps what is on file."""

    location: Location
    year: int
    plc: int | None = None
    wpl: int | None = None


def peak_load_changes(by: Actor, given: Sequence[PeakLoadValues]) -> Iterator[tuple[PeakLoad, PeakLoad]]:
    """Yield the row on file and its unsaved replacement, wherever the given values differ from it."""
    stated = (peaks for peaks in given if peaks.plc is not None or peaks.wpl is not None)
    for year, of_year in map_reduce(stated, lambda peaks: peaks.year).items():
        first, stop = year_period(year)
        period = PeakLoad.period(first, stop) | by.signature
        on_file = peak_loads_on([peaks.location.pk for peaks in of_year], stop - ONE_DAY)
        for peaks in of_year:
            old = on_file.get(peaks.location.pk) or PeakLoad()
            plc = old.plc_watts if peaks.plc is None else peaks.plc
            wpl = old.wpl_watts if peaks.wpl is None else peaks.wpl
            if (plc, wpl) != (old.plc_watts, old.wpl_watts):
                yield old, PeakLoad(location=peaks.location, plc_watts=plc, wpl_watts=wpl, **period)


def set_peak_loads(
    by: Actor, given: Sequence[PeakLoadValues], lead: str = "Edited."
) -> dict[UUID, list[Edit]]:
    """Store the peak loads inside the caller's transaction, and return what changed for each location."""
    rows = []
    edits: dict[UUID, list[Edit]] = defaultdict(list)
    for old, new in peak_load_changes(by, given):
        rows.append(new)
        edits[new.location_id] += peak_edits(new.valid_from.year, old, new)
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
    PeakLoad.objects.bulk_create(rows)
    update_statistics(PeakLoad, len(rows))
    locations = {row.location for row in rows}
    HistoryEntry.objects.bulk_create(
        [entry for location in locations for entry in edit_entries(by, location, edits[location.pk], lead)]
    )
    store_summaries_of_locations(ids, [Registration.Status.DRAFT])
    _recheck_settlements(by, rows)
    return edits


def _recheck_settlements(by: Actor, rows: Sequence[PeakLoad]) -> None:
    """Record the PLCs of years that have begun as changed inputs, since settlements check loads on them."""
    begun = [row for row in rows if row.valid_from <= by.today and row.plc_watts is not None]
    in_use = Enrolment.objects.filter(
        location__in=among({row.location_id for row in begun}), registration__status__in=Registration.APPROVED
    )
    enrolled = set(in_use.values_list("location", flat=True)) if begun else set()
    for period, of_year in map_reduce(begun, lambda row: (row.valid_from, row.valid_to)).items():
        periods = {row.location_id: period for row in of_year if row.location_id in enrolled}
        record_changes(by, InputChange.Kind.LOCATION, periods, "A location's peak loads were entered")


def peak_edits(year: int, old: PeakLoad, new: PeakLoad) -> list[Edit]:
    """Describe the edits of both figures, hidden from LSEs, which have no part in capacity."""
    return [
        Edit(f"PLC for {year_label(year)}", old.plc_watts, new.plc_watts, 3, "kW", hidden_from=[Role.LSE]),
        Edit(f"WPL for {year_label(year)}", old.wpl_watts, new.wpl_watts, 3, "kW", hidden_from=[Role.LSE]),
    ]


def reviewed_years(locations: Collection[UUID]) -> dict[tuple[UUID, int | None], Registration]:
    """Return the registration with which a PLC and WPL were submitted, by location and Delivery Year."""
    rows = Enrolment.objects.filter(location__in=among(locations), registration__delivery_year__isnull=False)
    rows = rows.exclude(registration__status__in=UNREVIEWED).select_related("registration").order_by("id")
    enrolments = (row for _, _, row in Enrolment.periods(rows))
    return {(row.location_id, row.registration.delivery_year): row.registration for row in enrolments}
