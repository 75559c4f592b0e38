"""Open reviews, carry out their acts, and record referrals (3.3A.8)."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction

from compliance.models import Referral, Review, ReviewDocument, ReviewedCase
from compliance.reviews.flags import activity_of
from compliance.reviews.rates import CountedCases, Measure, rates_of
from core.actors import Actor
from core.models import Organisation, Role
from core.refusals import Invalid
from core.workflow import Act
from registrations.enrollment.review.endings import terminate_registrations
from registrations.models import Registration
from settlements.models import Settlement, Suspension
from settlements.review.holds.services import (
    forfeit_settlements,
    hold_settlements,
    release_settlements,
    undo_forfeits,
)
from tariff.hours import ONE_DAY

Status = Review.Status
ReviewAct = Act[Review]


def registrations_under_review(registrations: Collection[UUID]) -> set[UUID]:
    reviewed = Review.objects.filter(closed_on=None, kind=Review.Kind.REGISTRATION)
    return set(reviewed.values_list("registration", flat=True)) & set(registrations)


def registrations_terminated(registrations: Collection[UUID]) -> set[UUID]:
    ended = Review.objects.filter(
        status=Status.TERMINATED, registration__status=Registration.Status.TERMINATED
    )
    return set(ended.values_list("registration", flat=True)) & set(registrations)


def deadline_after(by: Actor, parameter: str) -> date:
    return by.today + timedelta(days=by.parameters.whole(parameter))


@transaction.atomic
def review_registration(by: Actor, registration: Registration, grounds: str) -> Review:
    by.require(Role.PJM)
    Registration.workflow.lock([registration.pk])
    if registrations_under_review([registration.pk]):
        raise Invalid("This registration is under review already.", "registration")
    # A deadline that passed before the review began takes effect, even if the scheduler is behind.
    Settlement.workflow.catch_up(Settlement.objects.filter(registration=registration), by.today)
    review = Review(
        kind=Review.Kind.REGISTRATION,
        organisation=registration.csp,
        registration=registration,
        grounds=grounds,
        findings=activity_of(by, registration).sentences(),
        evidence_due=deadline_after(by, "review_evidence_days") if by.heeds_deadlines else None,
    )
    text = "Opened by PJM. The registration may go on reducing, but its settlements are denied meanwhile."
    Review.workflow.open([review], by, Status.AWAITING_EVIDENCE, text)
    hold_settlements(by, registration)
    return review


@transaction.atomic
def review_participant(by: Actor, organisation: Organisation, grounds: str) -> Review:
    by.require(Role.PJM)
    if lock_participant(organisation):
        raise Invalid(f"{organisation} is under review already.", "organisation")
    findings = rates_of(by, [organisation])[0].sentences() if organisation.role == Role.CSP else []
    review = Review(
        kind=Review.Kind.PARTICIPANT, organisation=organisation, grounds=grounds, findings=findings
    )
    Review.workflow.open([review], by, Status.PJM_REVIEW, "Opened by PJM.")
    cover_cases(by, review, Measure.values)
    return review


def lock_participant(organisation: Organisation) -> Review | None:
    """Return a participant's open review, if any. None can open or close until the transaction ends."""
    Organisation.objects.select_for_update(no_key=True).get(pk=organisation.pk)
    open_reviews = Review.objects.filter(organisation=organisation, registration=None, closed_on=None)
    return open_reviews.select_for_update(no_key=True).first()


def cover_cases(by: Actor, review: Review, measures: Collection[str]) -> None:
    """Record that the review covers the organisation's disputed and denied cases."""
    cases = list(CountedCases(by, review.organisation, measures))
    for case in cases:
        case.review = review
    ReviewedCase.objects.bulk_create(cases, ignore_conflicts=True)


def attach_documents(act: ReviewAct) -> None:
    files = act.data["documents"]
    for case in act.cases if files else ():
        names = []
        for file in files:
            document = ReviewDocument(
                review=case, organisation=act.by.organisation, user=act.by.user, uploaded_at=act.by.now
            )
            document.attach(file)
            document.save()
            names.append(document.file_name)
        act.remark(case, f"Attached: {', '.join(names)}.")


def give_evidence(act: ReviewAct) -> None:
    attach_documents(act)
    for case in act.cases:
        if case.status == Status.AWAITING_EVIDENCE and not act.data.get("more_to_come"):
            act.send(case, Status.PJM_REVIEW)


def clear_registration(act: ReviewAct) -> None:
    """Clear the registration, so that its denied settlements can be resubmitted (3.3A.8(a)(iv)(ii))."""
    act.set(closed_on=act.by.today)
    for case, registration in _registrations(act):
        if count := release_settlements(act.by, registration):
            act.remark(case, f"Settlements that can now be submitted, whatever their age: {count:,}.")


def terminate_registration(act: ReviewAct) -> None:
    """Terminate the registration (3.3A.8(a)(iv)(i)) from tomorrow, so confirmed days stand (our choice)."""
    act.set(closed_on=act.by.today)
    for case, registration in _registrations(act):
        if registration.status in (Registration.Status.DRAFT, Registration.Status.WITHDRAWN):
            act.remark(case, "The CSP had already taken the registration back.")
        else:
            # Its EDC reads the comment, so PJM's reasons stay in the review.
            terminate_registrations(act.by, [registration], act.by.today + ONE_DAY, "By PJM's decision.")
        if count := forfeit_settlements(act.by, registration):
            act.remark(case, f"Settlements that can no longer be submitted: {count:,}.")


def reopen_reviews(by: Actor, registrations: Sequence[Registration], **signal: Any) -> None:
    """Put the review behind each undone termination before PJM again (our choice)."""
    ended = Review.objects.filter(status=Status.TERMINATED, registration__in=registrations)
    latest = {review.registration_id: review for review in ended.order_by("created_at", "id")}
    if latest:
        Review.workflow.perform("reopen", latest.values(), by.system)


def reopen_review(act: ReviewAct) -> None:
    for case, registration in _registrations(act):
        if registrations_under_review([registration.pk]):
            act.send(case, Status.CLOSED)
            act.remark(case, "A later review is open, and decides in its place.")
        else:
            case.closed_on = None
            case.save(update_fields=["closed_on"])
            hold_settlements(act.by, registration)
        if count := undo_forfeits(act.by, registration):
            act.remark(case, f"Settlements that wait for PJM's decision again: {count:,}.")


def close_review(act: ReviewAct) -> None:
    """Close a review. It covers the cases that came in meanwhile, so that they do not open the next one."""
    act.set(closed_on=act.by.today)
    for case in act.cases:
        measures = rates_of(act.by, [case.organisation])[0].over if case.is_automatic else Measure.values
        cover_cases(act.by, case, measures)


def _registrations(act: ReviewAct) -> list[tuple[Review, Registration]]:
    return [(case, case.registration) for case in act.cases if case.registration]


def refer(act: Act[Review]) -> None:
    """Refer the organisation under review to the Market Monitor or FERC (3.3A.8(b))."""
    body = Referral.Body(act.data["body"])
    for case in act.cases:
        if case.referrals.filter(body=body).exists():
            raise Invalid(act.about(case, f"It has been referred to {body.label} already."), "body")
        Referral.objects.create(
            organisation=case.organisation,
            body=body,
            review=case,
            grounds=act.data["comment"],
            referred_at=act.by.now,
        )
        act.remark(case, f"It goes to {body.label}.")


def record_referred_suspensions(**signal: Any) -> None:
    """Add a referral for each referred suspension that has none, including old ones (3.3A.7(c))."""
    Referral.objects.bulk_create(
        (
            Referral(
                organisation_id=case.csp_id,
                body=Referral.Body.FERC,
                suspension=case,
                grounds=case.grounds,
                referred_at=case.referred_at,
            )
            for case in Suspension.objects.filter(referral=None)
            if case.referred_at
        ),
        ignore_conflicts=True,
    )
