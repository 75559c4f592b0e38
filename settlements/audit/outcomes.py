"""Check that closed settlements end on the lower figure, and that a portfolio ends on one result."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from django.db.models import F, Q

from settlements.audit.report import Report, name_of, queued_registrations, recalculating
from settlements.models import Settlement
from tariff.numbers import format_dollars

Status = Settlement.Status
OUT_OF_TIME = Q(clock=Settlement.Clock.OVER)
DENIED_FOR_GOOD = Q(status=Status.DENIED, is_unsubmitted=False) & (
    OUT_OF_TIME | Q(pjm_has_decided=True) & ~Q(ruling="")
)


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
    for (portfolio, day), of_portfolio in groupby(
        rows.order_by("portfolio_id", "day").iterator(), lambda case: (case.portfolio, case.day)
    ):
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
