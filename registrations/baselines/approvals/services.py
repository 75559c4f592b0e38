"""Request PJM's special approvals, apply what granting one changes, and revoke one.

The tariff says only how an approval is given, so revoking is our choice.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cache, partial, reduce
from operator import or_
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import InputChange, Role, Term
from core.refusals import Conflict
from core.workflow import Act
from core.workflow.history import history_entry
from registrations.baselines.approvals.terms import approvals_in_force_from, store_terms
from registrations.baselines.selectors import metered_at_generator
from registrations.models import (
    Approval,
    BaselineChoice,
    CblProposal,
    Certification,
    Listing,
    Location,
    MeteredSample,
    Registration,
)
from tariff.baselines import METHODS, STANDARD, Needs
from tariff.hours import long_date

Kind, Status = Approval.Kind, Approval.Status
MOST_APPROVALS_NAMED = 3


def open_approvals(by: Actor, approvals: Sequence[Approval]) -> None:
    """Save these unsaved approvals as requests in PJM's queue."""
    for approval in approvals:
        approval.csp_id = approval.registration.csp_id
    if approvals:
        Approval.workflow.open(approvals, by, Status.PENDING, "Sent to PJM for approval.")


@transaction.atomic
def request_approval(by: Actor, registration: Registration, **values: Any) -> Approval:
    by.require(Role.CSP, Role.PJM)
    Registration.workflow.lock([registration.pk])
    approval = Approval(registration=registration, **values)
    if _same_as(approval).filter(status=Status.PENDING).exists():
        raise Conflict("Such a request is already waiting for PJM. Withdraw that one to change it.")
    open_approvals(by, [approval])
    update_negotiations(by, [registration.pk])
    return approval


def approved_without_retail_meter(locations: Sequence[Location]) -> set[UUID]:
    """Find the locations that need no retail meter: PJM approved theirs, or they have a sample (3.3A.1)."""
    special = [location.pk for location in locations if location.meter_type in Approval.FOR_METER_TYPE]
    unmetered = [location.pk for location in locations if location.meter_type == Location.MeterType.NONE]
    granted = _meter_approvals(Status.GRANTED).filter(location__in=special)
    sampled = MeteredSample.standing().filter(location__in=unmetered)
    return {*granted.values_list("location", flat=True), *sampled.values_list("location", flat=True)}


def _meter_approvals(*statuses: str) -> QuerySet[Approval]:
    """Return the approvals in these statuses that are of the kind that their location's meter needs."""
    fitting = (Q(location__meter_type=meter, kind=kind) for meter, kind in Approval.FOR_METER_TYPE.items())
    return Approval.objects.filter(reduce(or_, fitting), status__in=statuses)


def request_meter_approvals(by: Actor, registrations: Sequence[Registration]) -> None:
    """Request approval of each non-retail meter neither approved nor pending (Metering Requirements)."""
    links = Registration.locations.through.objects.filter(
        registration__in=registrations, location__meter_type__in=Approval.FOR_METER_TYPE
    ).exclude(location__in=_meter_approvals(Status.PENDING, Status.GRANTED).values("location"))
    by_location = {row.location: row.registration for row in links.select_related("registration", "location")}
    approvals = [
        Approval(kind=Approval.FOR_METER_TYPE[location.meter_type], registration=case, location=location)
        for location, case in by_location.items()
    ]
    open_approvals(by, approvals)
    _flag_unapproved_meters([registration.pk for registration in registrations])


def record_meter_approvals(by: Actor, listed: Mapping[Registration, Sequence[Listing]], note: str) -> None:
    """Record as granted the metering of registrations that PJM approved earlier, with that metering."""
    special = [
        (case, listing.location)
        for case, listings in listed.items()
        for listing in listings
        if listing.location.meter_type in Approval.FOR_METER_TYPE
    ]
    cleared = approved_without_retail_meter([location for _, location in special])
    generating = cache(metered_at_generator)
    new: dict[UUID, Approval] = {}
    for case, location in sorted(special, key=lambda pair: pair[0].start):
        kind = Approval.FOR_METER_TYPE[location.meter_type]
        if location.pk not in (generating(case.start) if kind == Kind.OUTPUT else cleared):
            approval = Approval(kind=kind, registration=case, location=location, csp_id=case.csp_id)
            new.setdefault(location.pk, approval)
    if new:
        Approval.workflow.open(list(new.values()), by, Status.GRANTED, note, quiet=True)


def _flag_unapproved_meters(registrations: Collection[UUID]) -> None:
    """Store on each registration whether one of its meters still lacks PJM's approval."""
    unapproved = Listing.objects.filter(
        registration=OuterRef("pk"), location__meter_type__in=Approval.FOR_METER_TYPE
    ).exclude(location__in=_meter_approvals(Status.GRANTED).values("location"))
    Registration.objects.filter(pk__in=among(registrations)).update(lacks_meter_approval=Exists(unapproved))


def approvals_needed(
    registration: Registration, method: str, certification: Certification | None = None
) -> list[Approval]:
    """List the approvals that a method still lacks, as the newest request for each or a new, unsaved one.

    Pass `certification` only if the proposal rests on that test.
    """
    wanted = []
    if METHODS[method].needs is Needs.GENERATOR:
        locations = registration.locations.all()
        wanted += [Approval(kind=Kind.GENERATOR, location=location) for location in locations]
    if METHODS[method].needs is Needs.MANUAL:
        wanted.append(Approval(kind=Kind.MANUAL))
    if certification and method in certification.by_method and certification.by_method[method].needs_approval:
        wanted.append(Approval(kind=Kind.GAPS, certification=certification))
    made = list(registration.approvals.select_related("location").order_by("created_at", "changed_at"))
    granted = {_subject(approval) for approval in made if approval.status == Status.GRANTED}
    newest = {_subject(case): case for case in made if case.status in (Status.REFUSED, Status.REVOKED)}
    newest |= {_subject(approval): approval for approval in made if approval.status == Status.PENDING}
    for approval in wanted:
        approval.registration = registration
    return [newest.get(_subject(case), case) for case in wanted if _subject(case) not in granted]


def describe_missing_approvals(needed: Sequence[Approval]) -> str:
    """Say in sentences which approvals a proposal is waiting for."""
    words: dict[str, str] = {
        Status.PENDING: "It waits for PJM's special approval",
        Status.REFUSED: "PJM has refused the special approval",
        Status.REVOKED: "PJM has revoked the special approval",
    }
    sentences = [f"{words.get(case.status, 'It needs the special approval')} “{case}”." for case in needed]
    unnamed = len(sentences) - MOST_APPROVALS_NAMED
    more = [f"And {unnamed} more."] if unnamed > 0 else []
    return " ".join(sentences[:MOST_APPROVALS_NAMED] + more)


def update_negotiations(by: Actor, registrations: Collection[UUID]) -> None:
    """Update what each open CBL proposal of these registrations says that it is waiting for."""
    tabled = CblProposal.objects.filter(registration__in=registrations).exclude(method="")
    CblProposal.workflow.lock(tabled.values_list("pk", flat=True))
    changed = []
    for case in tabled.select_related("registration", "certification", "choice"):
        rests_on = case.certification if case.proposed_by == Role.CSP else None
        waiting_for = describe_missing_approvals(approvals_needed(case.registration, case.method, rests_on))
        if waiting_for != case.waiting_for:
            case.waiting_for = waiting_for
            changed.append(case)
    if changed:
        CblProposal.objects.bulk_update(changed, ["waiting_for"])
        CblProposal.workflow.refresh(changed, by)


def grant_approval(act: Act[Approval]) -> None:
    """Store the approved windows and generator amounts, and have the affected results recalculated."""
    windows = [case for case in act.cases if case.kind == Kind.WINDOW]
    amounts = [case for case in act.cases if case.kind == Kind.GENERATOR]
    granting = {case.pk for case in (*windows, *amounts)}
    for case in (*windows, *amounts):
        store_terms(act.by, case, approvals_in_force_from(case, case.first_day or Term.BEGINNING, granting))
    periods = {case.registration_id: (case.first_day or Term.BEGINNING, None) for case in windows}
    record_changes(act.by, InputChange.Kind.REGISTRATION, periods, "PJM approved another adjustment window")
    by_location = {case.location_id: (case.first_day or Term.BEGINNING, None) for case in amounts}
    record_changes(act.by, InputChange.Kind.LOCATION, by_location, "PJM approved a generator's amount")
    granted = (case for case in act.cases if case.kind == Kind.OUTPUT)
    outputs = {case.location_id: (case.first_day or Term.BEGINNING, None) for case in granted}
    record_changes(act.by, InputChange.Kind.LOCATION, outputs, "PJM approved metering only at the generator")
    close_approval(act)


def close_approval(act: Act[Approval]) -> None:
    """Update the proposals and registrations that await these approvals, once the act is stored."""
    act.afterwards.append(partial(update_negotiations, act.by, {case.registration_id for case in act.cases}))
    if metered := [case.location_id for case in act.cases if case.kind in Approval.FOR_METER_TYPE.values()]:
        sharing = Listing.objects.filter(location__in=metered).values_list("registration", flat=True)
        act.afterwards.append(partial(_flag_unapproved_meters, set(sharing)))


def _subject(approval: Approval) -> tuple[str, UUID | None, UUID | None]:
    return approval.kind, approval.location_id, approval.certification_id


def _same_as(approval: Approval) -> Any:
    kind, location, certification = _subject(approval)
    return approval.registration.approvals.filter(kind=kind, location=location, certification=certification)


NEEDED_BY: dict[str, Needs] = {Kind.GENERATOR: Needs.GENERATOR, Kind.MANUAL: Needs.MANUAL}


def revoke_approval(act: Act[Approval]) -> None:
    """End the approvals from the given day, and restore whatever held without them."""
    day = act.data["first_day"] or act.by.today
    dated = [case for case in act.cases if case.kind in Approval.DATED]
    Approval.objects.filter(pk__in=[case.pk for case in dated]).update(revoked_from=day)
    for case in dated:
        case.revoked_from = day
        act.remark(case, f"It does not hold from {long_date(day)}.")
        standing = approvals_in_force_from(case, day)
        # A blank term overrides the revoked approval, and those still in force override the blank.
        store_terms(act.by, case, [(Approval(), {"valid_from": day}), *standing])
        is_covered = any(period == {"valid_from": day, "valid_to": None} for _, period in standing)
        if case.kind in NEEDED_BY and not is_covered and _revert_to_standard_cbl(act.by, case, day):
            act.remark(case, "The standard CBL applies from then.")
    cause, changed = "PJM revoked a special approval", InputChange.Kind
    record_changes(act.by, changed.REGISTRATION, {case.registration_id: (day, None) for case in dated}, cause)
    places = {case.location_id: (day, None) for case in dated if case.location_id}
    record_changes(act.by, changed.LOCATION, places, cause)
    close_approval(act)


def _revert_to_standard_cbl(by: Actor, case: Approval, day: date) -> bool:
    """Replace a method that needs the revoked approval with the standard CBL, and tell whether any was.

    Otherwise a revoked generator amount would count as zero, which would raise the reduction.
    """
    timeline = BaselineChoice.timeline(BaselineChoice.objects.filter(registration=case.registration))
    choices = BaselineChoice.objects.bulk_create(
        BaselineChoice(
            registration=case.registration,
            method=STANDARD,
            valid_from=max(first, day),
            valid_to=None if stop == date.max else stop,
            **by.signature,
        )
        for first, stop, choice in timeline
        if stop > day and METHODS[choice.method].needs is NEEDED_BY[case.kind]
    )
    if choices:
        text = f"The standard CBL applies from {long_date(day)}, because PJM revoked a special approval."
        history_entry(by, case.registration, "baseline", text).save()
    return bool(choices)
