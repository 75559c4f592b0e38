"""Read a location's stored readings for its pages, and give the blank file for sending more."""

from dataclasses import replace
from typing import Any

from django.http import HttpResponse
from django.urls import reverse

from core.actors import Actor
from core.files.exports import attachment
from core.models import Role
from metering.models import ReadingDay
from metering.readers.template import TEMPLATE_NAME, blank_template
from metering.series.selectors import StoredSeries, heat_map
from registrations.enrollment.visibility.suppliers import readings_stop
from registrations.locations.readings.corrections import LOAD
from registrations.models import Location


def readings_of(location: Location) -> StoredSeries:
    return StoredSeries(ReadingDay, location.meter_id, "Load", "kWh", 3)


def limit_to_visible_days(by: Actor, location: Location, series: StoredSeries) -> StoredSeries:
    """Withhold from an LSE the days after the last on which it supplies the location in a registration."""
    return replace(series, stop_day=readings_stop(by, location)) if by.role == Role.LSE else series


def correction_url(by: Actor, location: Location, series: str = LOAD) -> str:
    """Return where its CSP corrects one hour, or nothing for anybody else."""
    if location.csp_id != by.organisation.pk or not by.may_write_as(Role.CSP):
        return ""
    return f"{reverse('reading-correction-add')}?location={location.pk}&series={series}"


def readings_panel(by: Actor, location: Location) -> dict[str, Any]:
    return {"heat_map": heat_map(limit_to_visible_days(by, location, readings_of(location)))}


def template_response() -> HttpResponse:
    return attachment(blank_template(), TEMPLATE_NAME.removesuffix(".csv"), "csv")
