"""Check that closed settlements and portfolios end on the right figure, and no site's hour is paid twice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from django.db.models import F, Q
from more_itertools import map_reduce

from registrations.models import Registration
from settlements.audit.report import Report, chunks, name_of, queued_registrations, recalculating
from settlements.models import Calculation, LocationBaseline, Settlement
from tariff.hours import describe_hours, hours_of
from tariff.numbers import format_dollars

Status = Settlement.Status
OUT_OF_TIME = Q(clock=Settlement.Clock.OVER)
DENIED_FOR_GOOD = Q(status=Status.DENIED, is_unsubmitted=False) & (
    OUT_OF_TIME | Q(pjm_has_decided=True) & ~Q(ruling="")
)

ECONOMIC = Registration.Program.ECONOMIC


def audit_refused_revisions(report: Report) -> None:
    refused = Settlement.objects.filter(DENIED_FOR_GOOD, portfolio=None, waiting_for=[])
    dearer = refused.filter(approved__total_cents__gt=F("current__total_cents")).select_related(
        "registration"
    )
    queued = queued_registrations()
    for case in dearer.annotate(stands=F("approved__total_cents"), refused=F("current__total_cents")):
        if case.registration_id not in queued[case.day]:
            stands, refused_at = format_dollars(case.stands), format_dollars(case.refused)
            problem = f"its revision to {refused_at} was refused, but the higher {stands} stands."
            report.differ(name_of(case), problem, recalculating(case.day))


class _Share(NamedTuple):
    """This holds a closed member's cents before any forfeit, and its portfolio's posted and latest totals."""

    cents: int
    whole: int
    latest_whole: int


def audit_portfolios(report: Report) -> None:
    members = Settlement.objects.filter(portfolio__isnull=False).exclude(status=Status.VOIDED)
    rows = members.select_related("registration", "portfolio", "approved", "current")
    queued = queued_registrations()
    in_order = rows.order_by("portfolio_id", "day").iterator()
    for (portfolio, day), of_portfolio in groupby(in_order, lambda case: (case.portfolio, case.day)):
        cases = list(of_portfolio)
        with report.reading(name := f"Portfolio {portfolio}, {day}"):
            shares = [share for case in cases if (share := _closed_share(case))]
            is_queued = any(case.registration_id in queued[day] for case in cases)
            if len(shares) == len(cases) and not is_queued and (problem := _problem(shares)):
                report.differ(name, problem, recalculating(day))


def _closed_share(case: Settlement) -> _Share | None:
    is_closed = case.status == Status.CONFIRMED or case.clock == Settlement.Clock.OVER
    if not (is_closed and case.approved and case.current) or case.waiting_for or case.holds_charge:
        return None
    cents = case.approved.total_cents - case.approved.trace["totals"].get("forfeit", 0)
    # A calculation from before the registration was dispatched in the portfolio is a result of its own.
    traces = case.approved.trace, case.current.trace
    return _Share(cents, *(trace.get("portfolio_totals", trace["totals"])["total"] for trace in traces))


def _problem(shares: Sequence[_Share]) -> str | None:
    posted, results = sum(share.cents for share in shares), sorted({share.whole for share in shares})
    if results != [posted]:
        calculated = " and ".join(map(format_dollars, results))
        return f"its posted shares add up to {format_dollars(posted)}, but are parts of {calculated}."
    if posted > (latest := max(share.latest_whole for share in shares)):
        revised, stands = format_dollars(latest), format_dollars(posted)
        return f"its revision to {revised} is over, but the higher {stands} stands."
    return None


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
