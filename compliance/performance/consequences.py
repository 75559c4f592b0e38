"""The capacity results that an act touches, with what the ledger and the bills hold for them."""

from collections import Counter

from django.db.models import QuerySet

from compliance.models.performance import CapacityResult, LocationPerformance
from compliance.performance.ledger import RESULT_SOURCE
from core.actors import Actor
from core.consequences import CASES_NAMED, AffectedCase, AffectedCases, Scope, consequence_source
from settlements.models import LedgerEntry

Status = CapacityResult.Status


@consequence_source
def affected_results(by: Actor, scope: Scope) -> AffectedCases | None:
    if not scope.capacity:
        return None
    results = list(
        _within(CapacityResult.visible_to(by.user), scope).select_related(
            "csp", "zone", "current", "approved"
        )
    )
    if not results:
        return None
    standing: Counter[str] = Counter()
    billed: Counter[str] = Counter()
    entries = LedgerEntry.objects.filter(
        member__isnull=False,
        posting__day__in={result.day for result in results},
        posting__source__startswith=f"{RESULT_SOURCE}:",
    )
    for source, cents, bill_line in entries.values_list("posting__source", "cents", "billed__line"):
        result_id = source.split(":")[1]
        standing[result_id] += cents
        billed[result_id] += cents if bill_line else 0
    cases = [
        AffectedCase(
            f"{result.csp}, {result}",
            result.get_absolute_url(),
            result.get_status_display(),
            standing[str(result.pk)],
            billed[str(result.pk)],
            -result.figures.charge_cents if result.is_pending and not result.figures.problems else None,
        )
        for result in results
    ]
    cases.sort(key=lambda case: (-abs(case.standing_cents), -abs(case.pending_cents or 0), case.url))
    return AffectedCases(
        "capacity result",
        len(cases),
        sum(case.standing_cents for case in cases),
        sum(case.billed_cents for case in cases),
        tuple(cases[:CASES_NAMED]),
    )


def _within(results: QuerySet[CapacityResult], scope: Scope) -> QuerySet[CapacityResult]:
    results = results.filter(last_day__gte=scope.first_day).exclude(status=Status.VOID)
    if scope.stop_day:
        results = results.filter(day__lt=scope.stop_day)
    if scope.zones is not None:
        results = results.filter(zone__in=scope.zones)
    for field, ids in (("registration", scope.registrations), ("location", scope.locations)):
        if ids is not None:
            measured = LocationPerformance.objects.filter(**{f"{field}__in": ids})
            results = results.filter(pk__in=measured.values("result"))
    return results
