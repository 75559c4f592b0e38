from collections.abc import Sequence

from django.core.files import File
from django.db import transaction

from core.actors import Actor
from core.refusals import Invalid
from core.workflow import Act
from registrations.enrollment.review.endings import terminate_registrations
from registrations.models import Prohibition, Registration, SupportingDocument
from registrations.prohibitions.explanation import date_tests
from tariff.hours import ONE_DAY

Status = Prohibition.Status
ProhibitionAct = Act[Prohibition]


def make_showing(act: ProhibitionAct) -> None:
    """Record the CSP's dates and documents. Dates that fail the test do not stop the 31 May deadline."""
    if len({case.registration.csp_id for case in act.cases}) > 1:
        raise Invalid("One showing can serve only one CSP's cases.")
    act.set(
        contract_on=act.data["contract_on"],
        cleared_on=act.data["cleared_on"],
        document=_store(act, act.data["document"]),
        permission=_store(act, act.data["permission"]),
    )
    for case in act.cases:
        for test in date_tests(case):
            act.remark(case, test.text)
        if not (case.showing and case.showing.passes):
            act.send(case, Status.AWAITING_SHOWING)


def _store(act: ProhibitionAct, file: File | None) -> SupportingDocument | None:
    if file is None:
        return None
    document = SupportingDocument(
        csp_id=act.cases[0].registration.csp_id,
        organisation=act.by.organisation,
        user=act.by.user,
        uploaded_at=act.by.now,
    )
    document.attach(file)
    document.save()
    return document


def accept_showing(act: ProhibitionAct) -> None:
    denied = [case.registration_id for case in _lock_live_cases(act) if case.follows_denial]
    if denied:
        Registration.workflow.perform("reinstate", denied, act.by.system)


def reject_showing(act: ProhibitionAct) -> None:
    """Reject the showing. Until 31 May the CSP may try again, and after that the registration ends."""
    live = _lock_live_cases(act)
    too_late = [case for case in live if case.last_day_to_show < act.by.today and act.by.heeds_deadlines]
    for case in too_late:
        act.send(case, Status.TERMINATED)
        act.remark(case, "31 May has passed, so the registration is terminated.")
    _terminate(too_late, act.by)


def end_registrations(act: ProhibitionAct) -> None:
    _terminate(_lock_live_cases(act), act.by)


def _terminate(cases: Sequence[Prohibition], by: Actor) -> None:
    """Terminate the registrations from tomorrow. Earlier days are still settled.

    Up to 31 May, that takes away the whole Delivery Year.
    """
    why = "Its retail regulator does not allow it, and the CSP did not show grounds for it to stand."
    terminate_registrations(by, [case.registration for case in cases], by.today + ONE_DAY, why)


def _lock_live_cases(act: ProhibitionAct) -> list[Prohibition]:
    """Lock the registrations, dismiss the cases that have become moot, and return the rest."""
    Registration.workflow.lock(ids := [case.registration_id for case in act.cases])
    current = Registration.objects.in_bulk(ids)
    for case in act.cases:
        case.registration = current[case.registration_id]
        if case.is_moot:
            act.send(case, Status.DISMISSED)
            act.remark(case, "The registration had already moved on, so this changes nothing.")
    return [case for case in act.cases if not case.is_moot]


def dismiss_moot_cases(by: Actor) -> None:
    """Close the open cases whose registrations have ended, been reopened or had their denial reversed."""
    open_cases = Prohibition.objects.filter(status__in=Prohibition.OPEN).select_related("registration")
    if ids := [case.pk for case in open_cases if case.is_moot]:
        with transaction.atomic():
            Prohibition.workflow.lock(ids)
            if still := list(open_cases.filter(pk__in=ids)):
                Prohibition.workflow.perform("overtake", still, by)
