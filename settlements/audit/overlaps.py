"""Check that no site is paid for one hour by both an economic and an emergency settlement."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from more_itertools import map_reduce

from registrations.models import Registration
from settlements.audit.report import Report, chunks, name_of, queued_registrations, recalculating
from settlements.models import Calculation, LocationBaseline, Settlement
from tariff.hours import describe_hours, hours_of

ECONOMIC = Registration.Program.ECONOMIC


def audit_overlaps(report: Report) -> None:
    standing = Settlement.objects.filter(approved__isnull=False).order_by()
    economic = standing.filter(registration__program=ECONOMIC)
    emergency = standing.exclude(registration__program=ECONOMIC)
    days = {*economic.values_list("day", flat=True).distinct()}
    days.intersection_update(emergency.values_list("day", flat=True).distinct())
    queued = queued_registrations()
    for day in sorted(days):
        with report.reading(f"The overlapping settlements of {day}"):
            paying: dict[int, tuple[str, set[int]]] = {}
            twice: dict[tuple[str, str], set[int]] = defaultdict(set)
            for case, site, slots in _paid_hours(day):
                if case.registration_id in queued[day]:
                    continue
                if site not in paying:
                    paying[site] = name_of(case), slots
                elif both := slots & paying[site][1]:
                    twice[paying[site][0], name_of(case)] |= both
            for (first, second), slots in twice.items():
                hours = describe_hours([hours_of(day)[slot] for slot in sorted(slots)])
                remedy = recalculating(day)
                report.differ(first, f"it pays a location for {hours}, and so does {second}.", remedy)


def _paid_hours(day: date) -> Iterator[tuple[Settlement, int, set[int]]]:
    """Yield each site of each standing calculation, with the hours that it is credited for."""
    cases = Settlement.objects.filter(day=day, approved__isnull=False).order_by("pk")
    for chunk in chunks(cases.select_related("registration", "approved")):
        measured = LocationBaseline.objects.filter(calculation__in=[case.approved_id for case in chunk])
        rows = measured.order_by().values_list("calculation", "location", "location__site")
        locations = map_reduce(rows, lambda row: row[0], lambda row: row[1:])
        for case in chunk:
            if calculation := case.approved:
                credited, ceded = _credited_slots(calculation), calculation.inputs.get("ceded", {})
                for location, site in locations.get(calculation.pk, ()):
                    yield case, site, credited.difference(ceded.get(str(location), ()))


def _credited_slots(calculation: Calculation) -> set[int]:
    """Leave out the hours in which Energy Only gives way to an economic settlement."""
    lines, terms = calculation.registration_lines, calculation.trace.get("terms", {})
    yielded = terms["shared"] if terms.get("yields") and terms["shared"] else [0] * len(lines["slots"])
    hourly = zip(lines["slots"], lines["day_ahead_energy"], lines["real_time_energy"], yielded, strict=True)
    return {slot for slot, day_ahead, real_time, shared in hourly if day_ahead + real_time > 0 and not shared}
