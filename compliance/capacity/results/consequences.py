"""List the capacity results and payments that an act touches, with what the ledger and the bills hold."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date

from django.db.models import QuerySet

from compliance.capacity.ledger import PAYMENT_SOURCE, RESULT_SOURCE, last_charged
from compliance.models.commitments import Commitment
from compliance.models.results import CapacityResult, LocationPerformance
from core.actors import Actor
from core.consequences import CASES_NAMED, AffectedCase, AffectedCases, Scope
from settlements.models import LedgerEntry
from tariff.calendars import next_month
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars

Status = CapacityResult.Status


def affected_results(by: Actor, scope: Scope) -> AffectedCases | None:
    if not scope.capacity:
        return None
    visible = _within(CapacityResult.visible_to(by.user), scope)
    results = list(visible.select_related("csp", "zone", "current", "approved"))
    if not results:
        return None
    standing, billed = posted_and_billed(f"{RESULT_SOURCE}:", {result.day for result in results})
    cases = [
        AffectedCase(
            f"{result.csp}, {result}",
            result.get_absolute_url(),
            result.get_status_display(),
            standing[f"{RESULT_SOURCE}:{result.pk}"],
            billed[f"{RESULT_SOURCE}:{result.pk}"],
            -result.figures.cost_cents if result.is_pending and not result.figures.problems else None,
            -last.cost_cents if result.status == Status.VOID and (last := last_charged(result)) else None,
        )
        for result in results
    ]
    return group_of("capacity result", cases)


def affected_payments(commitment: Commitment | None, due: Mapping[date, int]) -> AffectedCases:
    """List the months that are `due`, in cents, with what the commitment has had. A new one is None."""
    source = f"{PAYMENT_SOURCE}:{commitment and commitment.pk}:"
    standing, billed = posted_and_billed(source, {next_month(month) - ONE_DAY for month in due})
    cases = [
        AffectedCase(
            f"{month:%B %Y}",
            f"{commitment.get_absolute_url()}?month={month:%Y-%m}" if commitment else "",
            f"Becomes {format_dollars(cents)}",
            standing[f"{source}{month:%Y-%m}"],
            billed[f"{source}{month:%Y-%m}"],
            new_cents=cents,
        )
        for month, cents in due.items()
    ]
    return group_of("capacity payment", cases)


def posted_and_billed(source: str, days: Collection[date]) -> tuple[Counter[str], Counter[str]]:
    """Sum what the ledger and the bills hold, by a posting's source without its number."""
    standing: Counter[str] = Counter()
    billed: Counter[str] = Counter()
    entries = LedgerEntry.objects.filter(
        member__isnull=False, posting__day__in=days, posting__source__startswith=source
    )
    for numbered, cents, bill_line in entries.values_list("posting__source", "cents", "billed__line"):
        subject = numbered.rpartition(":")[0]
        standing[subject] += cents
        billed[subject] += cents if bill_line else 0
    return standing, billed


def group_of(kind: str, cases: list[AffectedCase]) -> AffectedCases:
    def size(case: AffectedCase) -> int:
        return max(abs(case.standing_cents or 0), abs(case.new_cents or 0))

    cases.sort(key=lambda case: (-size(case), -abs(case.pending_cents or 0), case.url))
    standing = sum(case.standing_cents or 0 for case in cases)
    billed = sum(case.billed_cents or 0 for case in cases)
    news = [case.new_cents for case in cases if case.new_cents is not None]
    new = sum(news) if len(news) == len(cases) else None
    return AffectedCases(kind, len(cases), standing, billed, tuple(cases[:CASES_NAMED]), new)


def _within(results: QuerySet[CapacityResult], scope: Scope) -> QuerySet[CapacityResult]:
    results = results.filter(last_day__gte=scope.first_day)
    if not scope.voided:
        results = results.exclude(status=Status.VOID)
    if scope.stop_day:
        results = results.filter(day__lt=scope.stop_day)
    if scope.zones is not None:
        results = results.filter(zone__in=scope.zones)
    for field, ids in (("registration", scope.registrations), ("location", scope.locations)):
        if ids is not None:
            measured = LocationPerformance.objects.filter(**{f"{field}__in": ids})
            results = results.filter(pk__in=measured.values("result"))
    return results
