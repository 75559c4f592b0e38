"""Keep findings in step with their settlements, and carry out PJM's acts on them (3.3A.7(c))."""

from collections.abc import Sequence
from functools import partial
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from more_itertools import chunked, map_reduce

from compliance.models import Finding, Screening
from core.actors import Actor
from core.workflow import Act
from settlements.models import Settlement

Status = Finding.Status
# PJM can still disallow a settlement that is submitted and not refused.
STANDING = (
    Settlement.Status.EDC_REVIEW,
    Settlement.Status.PJM_REVIEW,
    Settlement.Status.CONFIRMED,
    Settlement.Status.DISPUTED,
)
# Each screen has a matching reason for disallowing. 3.3A.7(b) lists none for the first or the last.
REASONS = {
    "raised_window": "other",
    "stale_baseline": "stale_baseline",
    "ordinary_days": "variable_demand",
    "other_site": "moved_load",
    "generator": "generator",
    "gaps": "other",
}
EVIDENCE = ["other_location_id", "evidence", "cbl_wh", "reduction_wh", "doubted_wh", "figures", "plot"]
FINDINGS_AT_ONCE = 2000


def lock_settlements(findings: list[UUID]) -> None:
    Settlement.workflow.lock(Finding.objects.filter(pk__in=findings).values_list("settlement", flat=True))


def store_findings(by: Actor, screened: Sequence[Settlement], found: Sequence[Finding]) -> int:
    """Store the findings of unchanged settlements, inside a transaction, and return how many opened."""
    workflow, ids = Finding.workflow, [case.pk for case in screened]
    Settlement.workflow.lock(ids)
    now = dict(Settlement.objects.filter(pk__in=ids, status__in=STANDING).values_list("pk", "current"))
    cases = {case.pk: case for case in screened if now.get(case.pk) == case.current_id}
    stored = Finding.objects.filter(settlement__in=cases).select_related(*workflow.related)
    earlier = {(finding.settlement_id, finding.location_id, finding.screen): finding for finding in stored}
    growth = 1 + by.parameters.fraction("screen_reopening_share")

    new, rewritten, reworded, reopened = [], [], [], []
    for finding in (candidate for candidate in found if candidate.settlement_id in cases):
        old = earlier.pop((finding.settlement_id, finding.location_id, finding.screen), None)
        if old is None:
            new.append(finding)
            continue
        if old.status == Status.DISMISSED and finding.doubted_wh <= growth * old.doubted_wh:
            continue  # It keeps the evidence that was dismissed.
        if old.status != Status.OPEN:
            reopened.append(old)
        elif any(getattr(old, name) != getattr(finding, name) for name in EVIDENCE):
            reworded.append(old)
        for name in ("calculation_id", *EVIDENCE):
            setattr(old, name, getattr(finding, name))
        rewritten.append(old)

    Finding.objects.bulk_update(rewritten, ["calculation_id", *EVIDENCE], batch_size=100)
    if new:
        workflow.open(new, by, Status.OPEN, "Flagged by the screen.")
    gone = [finding for finding in earlier.values() if finding.status == Status.OPEN]
    for act, findings in (("update", reworded), ("reopen", reopened), ("clear", gone)):
        if findings:
            workflow.perform(act, findings, by)
    Screening.objects.filter(settlement__in=cases).delete()
    Screening.objects.bulk_create(
        Screening(settlement=case, calculation_id=case.current_id, day=case.day, screened_at=by.now)
        for case in cases.values()
        if case.current_id
    )
    return len(new) + len(reopened)


def obsolete_findings() -> QuerySet[Finding]:
    """Return the open findings whose settlement no longer claims anything.

    A denied revision leaves an amount standing, and a denial during a review is only for now.
    """
    is_refused = Q(settlement__approved=None) & ~Q(settlement__status__in=STANDING)
    findings = Finding.objects.filter(is_refused | Q(settlement__is_unsubmitted=True), status=Status.OPEN)
    return findings.exclude(
        settlement__status=Settlement.Status.DENIED, settlement__clock=Settlement.Clock.REVIEW
    )


def close_findings(by: Actor, settlements: Sequence[UUID] | None = None) -> None:
    obsolete = obsolete_findings()
    if settlements is not None:
        obsolete = obsolete.filter(settlement__in=settlements)
    for ids in chunked(list(obsolete.values_list("pk", flat=True)), FINDINGS_AT_ONCE):
        with transaction.atomic():
            Finding.workflow.lock(ids)
            if still := list(obsolete.filter(pk__in=ids)):
                Finding.workflow.perform("close", still, by.system)


def close_finding(act: Act[Finding]) -> None:
    """Close each finding, and have its settlement screened again if it is resubmitted."""
    for case in act.cases:
        act.remark(case, f"Its status is now “{case.settlement.get_status_display()}”.")
        if case.settlement.status == Settlement.Status.DISALLOWED:
            act.send(case, Status.DISALLOWED)
    Screening.objects.filter(settlement__in=[case.settlement_id for case in act.cases]).delete()


def disallow_settlements(act: Act[Finding]) -> None:
    """Disallow the findings' settlements. With several findings on one, the largest gives the reason."""
    largest = {case.settlement_id: case for case in sorted(act.cases, key=lambda case: case.doubted_wh)}
    for reason, settlements in map_reduce(largest, lambda pk: REASONS[largest[pk].screen]).items():
        Settlement.workflow.perform("disallow", settlements, act.by, act.data | {"reason": reason})
    act.afterwards.append(partial(close_findings, act.by, list(largest)))
