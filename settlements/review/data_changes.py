"""List the corrected readings and reversed uploads behind a settlement, with the reasons given."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, cast

from django.db.models import Max, Min, Q

from core.actors import Actor
from core.db.bulk import among
from core.models import User
from metering.models import ReadingDay, Upload
from metering.uploads.warnings import name_hour
from registrations.enrollment.selectors import locations_on
from registrations.enrollment.visibility.suppliers import restate_details
from registrations.locations.readings.uploads import baseline_reach
from registrations.models import Location, SuppliedSeries
from settlements.models import Settlement
from tariff.numbers import format_trimmed, from_scaled

MOST_SHOWN = 20


@dataclass(frozen=True)
class DataChange:
    """This is what one act did to one location's hours. It names no file, which only its sender may see."""

    at: datetime
    location: Location
    first_day: date
    last_day: date
    text: str
    reason: str


def data_changes_of(by: Actor, case: Settlement) -> list[DataChange]:
    """List the changes on the settlement's day and the days that a baseline can read, newest first."""
    enrolled = locations_on([case.registration_id], case.day)[case.registration_id]
    seen = Location.visible_on(cast(User, by.user), case.day)
    visible = seen.filter(pk__in=among(location.pk for location in enrolled))
    locations = {location.meter_id: location for location in visible}
    supplied = SuppliedSeries.objects.filter(location__in=visible).select_related("location")
    locations |= {series.meter_id: series.location for series in supplied}
    restate_details(cast(User, by.user), locations.values(), case.day)
    explained = Upload.objects.filter(
        Q(kind=Upload.Kind.CORRECTION) | Q(reverses__isnull=False),
        organisation=case.registration.csp_id,
        published_at__isnull=False,
    ).exclude(reason="")
    rows = ReadingDay.objects.filter(
        upload__in=explained,
        series__in=among(locations),
        day__range=(case.day - baseline_reach(case.day), case.day),
    )
    spans = rows.values_list("upload", "series").annotate(Min("day"), Max("day"), row=Max("id"))
    found = list(spans.order_by("-row"))
    uploads = explained.filter(pk__in=among({row[0] for row in found})).select_related("reverses").in_bulk()
    return [
        DataChange(at, locations[meter], first, last, _describe(uploads[pk]), uploads[pk].reason)
        for pk, meter, first, last, _ in found
        if (at := uploads[pk].published_at)
    ]


def _describe(upload: Upload) -> str:
    if upload.reverses:
        what = "An upload"
        if upload.reverses.kind == Upload.Kind.CORRECTION:
            what = f"The correction of {name_hour(int(upload.reverses.options['start']))}"
        return f"{what} was {upload.get_kind_display().lower()}."
    new = format_trimmed(from_scaled(int(upload.options["wh"]), 3))
    stored = (format_trimmed(Decimal(str(change["stored"]))) for change in upload.report["corrections"])
    old = next((f"{kwh} kWh" for kwh in stored), "missing")
    series = "" if upload.options["series"] == "load" else f" ({upload.options['series']})"
    return f"{name_hour(int(upload.options['start']))}{series} was corrected from {old} to {new} kWh."


def data_changes_of_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    changes = data_changes_of(by, settlement)
    return {"changes": changes[:MOST_SHOWN], "count": len(changes)} if changes else None
