"""Open prohibition cases, on evidence against a confirmed registration or after a denial."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from itertools import groupby

from django.db import transaction

from core.actors import Actor
from core.models import HistoryEntry, Role
from core.refusals import Conflict, Invalid
from core.workflow import Act
from core.workflow.history import history_entry
from registrations.models import Evidence, Prohibition, Registration
from registrations.prohibitions.explanation import describe_arrival
from tariff.prohibitions import arrived_in_time

Status = Prohibition.Status


@transaction.atomic
def report_prohibitions(
    by: Actor, registrations: Sequence[Registration], evidence: Evidence | None, received_on: date | None
) -> list[Prohibition]:
    """Open a case for each registration. PJM may record evidence that reached it on an earlier day."""
    by.require(Role.EDC, Role.PJM)
    received_on = received_on or by.today
    if received_on > by.today:
        raise Invalid("This day is still to come.", "received_on")
    if received_on < by.today and not by.has_role(Role.PJM):
        raise Invalid("Only PJM can record that it had the evidence on an earlier day.", "received_on")
    Registration.workflow.lock(ids := [registration.pk for registration in registrations])
    current = Registration.visible_to(by.user).filter(pk__in=ids).select_related("edc")
    cases = [_case_for(case, by, evidence, received_on, follows_denial=False) for case in current]
    for case in cases:
        _check_report(case, by)
    for earlier in Prohibition.objects.filter(registration__in=ids).select_related("registration"):
        if earlier.status in Prohibition.OPEN:
            raise Conflict(f"“{earlier.registration}” already has an open prohibition case.")
        if earlier.status == Status.STANDS and earlier.evidence_id == (evidence and evidence.pk):
            raise Conflict(f"“{earlier.registration}” has already been found to stand on these grounds.")
    _open(cases, by)
    return cases


def _check_report(case: Prohibition, by: Actor) -> None:
    registration = case.registration
    if registration.status not in Registration.APPROVED or case.is_moot:
        raise Conflict(f"“{registration}” is not in force. {registration.workflow.sentence(registration)}")
    if case.edc_is_large and case.evidence is None:
        raise Invalid(
            "A large EDC must cite its regulator. Put that on file under Evidence first.", "evidence"
        )
    if not by.heeds_deadlines:
        return
    if case.evidence and case.evidence.organisation_id != registration.edc_id:
        raise Invalid(f"This evidence was not filed by the EDC of “{registration}”.", "evidence")
    if newer := case.evidence and case.evidence.superseded_by(max(registration.start, by.today)):
        raise Invalid(f"This evidence is superseded by {newer}.", "evidence")
    if _is_in_time(case) and case.last_day_to_show < by.today:
        raise Invalid("31 May has passed, so the CSP would have had no chance to answer.", "received_on")


def open_cases_after_denial(act: Act[Registration]) -> None:
    """Open a case for each capacity registration denied on regulatory grounds, so its CSP can answer."""
    if act.data["reason"] != "rerra":
        return
    in_time = []
    for registration in (registration for registration in act.cases if registration.is_capacity):
        case = _case_for(registration, act.by, act.data["evidence"], act.by.today, follows_denial=True)
        if _is_in_time(case):
            in_time.append(case)
        elif registration.status == Registration.Status.CONFIRMED and act.by.heeds_deadlines:
            raise Conflict(act.about(registration, describe_arrival(case)))
    if in_time:
        act.afterwards.append(partial(_replace_open_cases, in_time, act.by))


def _replace_open_cases(cases: list[Prohibition], by: Actor) -> None:
    registrations = [case.registration_id for case in cases]
    earlier = list(Prohibition.objects.filter(registration__in=registrations, status__in=Prohibition.OPEN))
    if earlier:
        Prohibition.workflow.perform("overtake", earlier, by.system)
    _open(cases, by)


def _case_for(
    registration: Registration, by: Actor, evidence: Evidence | None, received_on: date, follows_denial: bool
) -> Prohibition:
    is_large = registration.edc_is_large
    if is_large is None:
        is_large = (registration.edc.distributed_mwh or 0) > by.parameters.whole("small_edc_mwh")
    return Prohibition(
        registration=registration,
        submission=registration.submitted_at,
        delivery_year=registration.delivery_year or registration.start.year,
        edc=registration.edc,
        edc_is_large=is_large,
        follows_denial=follows_denial,
        evidence=evidence,
        received_on=received_on,
    )


def _is_in_time(case: Prohibition) -> bool:
    return arrived_in_time(case.received_on, case.delivery_year, case.edc_is_large)


def _open(cases: Sequence[Prohibition], by: Actor) -> None:
    for text, group in groupby(sorted(cases, key=describe_arrival), describe_arrival):
        alike = list(group)
        status = Status.AWAITING_SHOWING if _is_in_time(alike[0]) else Status.STANDS
        Prohibition.workflow.open(alike, by, status, text)
    HistoryEntry.objects.bulk_create(
        history_entry(by, case.registration, "prohibit", f"Prohibition case {case.reference} opened.")
        for case in cases
        if not case.follows_denial
    )
