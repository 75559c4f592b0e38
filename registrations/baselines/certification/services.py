"""Store certifications, and give the CSP and PJM the tasks that follow from them (3.3A.2.01(a))."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from core.actors import Actor
from core.inbox.notices import gathered_notices, notify
from core.models import Role, WorkItem
from core.refusals import Invalid
from registrations.baselines.approvals.services import open_approvals
from registrations.baselines.certification import calculation
from registrations.models import Approval, CblProposal, Certification, Registration

Verdict = Certification.Verdict
ENDED = (Registration.Status.WITHDRAWN, Registration.Status.REJECTED, Registration.Status.TERMINATED)


def current_certification(by: Actor, registration: Registration) -> Certification | None:
    """Return the latest certification, testing again if its inputs changed, or None without readings."""
    subjects = calculation.subjects_for(by, [registration])
    if not subjects:
        return None
    with transaction.atomic():
        store_certifications(by, calculation.run_tests(by, needing_a_test(subjects)))
    return calculation.latest_certifications([registration.pk])[registration.pk]


def certify_registration(by: Actor, registration: Registration) -> Certification:
    by.require(Role.CSP, Role.PJM)
    if (result := current_certification(by, registration)) is None:
        raise Invalid("Its locations have no meter data yet. Upload that first.", "registration")
    return result


def update_variable_load_tasks(by: Actor, registrations: Collection[UUID]) -> list[WorkItem]:
    """Ask the CSP of each economic Variable Load for another CBL, unless a negotiation has been opened.

    A negotiation that was withdrawn does not count. Return the work items.
    """
    results = Certification.objects.filter(registration__in=registrations)
    WorkItem.objects.filter(subject_id__in=results.values("pk")).delete()
    negotiated = CblProposal.objects.exclude(status=CblProposal.Status.WITHDRAWN).values("registration")
    owing = results.filter(
        is_latest=True, verdict=Verdict.VARIABLE, registration__program=Registration.Program.ECONOMIC
    ).exclude(Q(registration__in=negotiated) | Q(registration__status__in=ENDED))
    return WorkItem.objects.bulk_create(
        WorkItem(
            organisation_id=result.csp_id,
            subject_kind="certification",
            subject_id=result.pk,
            title=result.name,
            url=result.get_absolute_url(),
            task="Propose an alternative CBL for this Variable Load"
            if result.recommended
            else "Ask PJM to determine a CBL for this Variable Load",
            silence="The standard CBL applies provisionally.",
            opened_at=by.now,
        )
        for result in owing
    )


def needing_a_test(subjects: Sequence[calculation.Subject]) -> list[calculation.Subject]:
    """Return the subjects whose latest certification is missing or out of date."""
    ids = [subject.fields["registration"].pk for subject in subjects]
    latest = calculation.latest_certifications(ids)
    return [
        subject
        for pk, subject in zip(ids, subjects, strict=True)
        if not (pk in latest and subject.is_tested_in(latest[pk]))
    ]


def store_certifications(by: Actor, results: Sequence[Certification]) -> None:
    """Save these as their registrations' latest results, and notify CSPs of new Variable Loads."""
    ids = [result.registration_id for result in results if result.registration_id]
    Registration.workflow.lock(ids)
    earlier = Certification.objects.filter(registration__in=ids, is_latest=True)
    were_variable = set(earlier.filter(verdict=Verdict.VARIABLE).values_list("registration", flat=True))
    earlier.update(is_latest=False)
    Certification.objects.bulk_create(results)
    _review_gaps(by.system, ids, [result for result in results if result.needs_approval])
    newly_variable = {result.pk for result in results if result.registration_id not in were_variable}
    _notify_of_variable_loads(
        by, [item for item in update_variable_load_tasks(by, ids) if item.subject_id in newly_variable]
    )


def retire_certifications(by: Actor, registrations: Collection[UUID]) -> None:
    """Leave these registrations with no latest result, because all of their readings were taken back."""
    results = Certification.objects.filter(registration__in=registrations, is_latest=True)
    if ids := list(results.values_list("registration", flat=True)):
        Registration.workflow.lock(ids)
        results.update(is_latest=False)
        _review_gaps(by, ids, [])
        update_variable_load_tasks(by, ids)


def _review_gaps(by: Actor, registrations: Sequence[UUID], with_gaps: Sequence[Certification]) -> None:
    """Send results with gaps to PJM in place of older ones, except those that a negotiation rests on."""
    pending = Approval.objects.filter(
        registration__in=registrations, kind=Approval.Kind.GAPS, status=Approval.Status.PENDING
    )
    if outdated := list(pending.exclude(certification__proposals__status__in=CblProposal.OPEN)):
        Approval.workflow.perform("supersede", outdated, by)
    approvals = [
        Approval(kind=Approval.Kind.GAPS, registration=result.registration, certification=result)
        for result in with_gaps
        if result.registration
    ]
    open_approvals(by, approvals)


def _notify_of_variable_loads(by: Actor, items: Sequence[WorkItem]) -> None:
    lines = defaultdict(list)
    for item in items:
        text = f"{item.title} is a Variable Load: the standard CBL fails certification, so it needs another."
        lines[item.organisation_id].append((text, item.url))
    summary = "{count} registrations are Variable Loads, and need an alternative CBL."
    with gathered_notices(by, summary, f"{reverse('certification-list')}?verdict={Verdict.VARIABLE}"):
        notify(by, lines)
