"""Carry out the acts of a registration's review (Emergency Load Response Program, Registration)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from core.actors import Actor
from core.db.bulk import among, update_all
from core.invalidation.changes import record_changes
from core.models import InputChange, Installation, Organisation, Term
from core.refusals import Conflict, Invalid
from core.workflow import Act
from registrations.baselines.approvals.services import request_meter_approvals
from registrations.edc_checks.account_lists.denials import record_denied_values
from registrations.enrollment.review import clashes, deadlines
from registrations.enrollment.review.holds import lock_sites
from registrations.enrollment.review.qualification import check_registrations
from registrations.enrollment.selectors import listings_of
from registrations.enrollment.summaries import store_summaries
from registrations.enrollment.visibility.parties import share_registrations
from registrations.models import Ending, Enrolment, Evidence, Registration
from registrations.prohibitions.intake import open_cases_after_denial
from registrations.signals import registrations_approved
from tariff.hours import day_start

Status = Registration.Status
RegistrationAct = Act[Registration]


def submit_registration(act: RegistrationAct) -> None:
    """Check and enroll the registrations, and qualify at once those that leave PJM nothing to judge."""
    deadlines.start_clocks(act)
    for case in act.cases:
        case.submitted_at = act.by.now
    checks = check_registrations(act.cases, act.by)
    for case in act.cases:
        if failures := [check.text for check in checks[case.pk] if check.has_failed]:
            raise Invalid(act.about(case, " ".join(failures)), "checks")
    enrol_listed_locations(act.by, act.cases)
    store_summaries(act.cases)
    share_registrations(act.cases)
    request_meter_approvals(act.by, act.cases)
    act.set(submitted_at=act.by.now, review_due=None, edc_is_large=None, silence_accepts=None, evidence=None)
    act.set(
        pjm_has_decided=False,
        lse_disputed_in="",
        lse_was_heard=False,
        setback="",
        resubmit_by=None,
        has_clash=False,
        awaits_correction=False,
    )
    flawless = [case for case in act.cases if not any(check.needs_judgment for check in checks[case.pk])]
    passed_on = set(flawless if flawless and Installation.current().qualifies_automatically else ())
    deadlines.warn_of_deadlines(act, quiet_about=passed_on)
    if clashing := [case for case in act.cases if any(check.is_clash for check in checks[case.pk])]:
        clashes.notify_pjm_of_clashes(act.by, clashing)
    if passed_on:
        act.afterwards.append(partial(Registration.workflow.perform, "qualify", passed_on, act.by.system))
    holds_changed(act)


def enrol_listed_locations(by: Actor, cases: Sequence[Registration]) -> None:
    """Enroll each registration's listed locations for all its days, and take out those no longer listed."""
    listed = listings_of(cases)
    before = Enrolment.objects.filter(registration__in=cases, is_included=True)
    dropped = set(before.values_list("registration", "location"))
    always = {"valid_from": Term.BEGINNING} | by.signature
    rows = []
    for case in cases:
        for listing in listed[case.pk]:
            dropped.discard((case.pk, listing.location_id))
            rows.append(Enrolment(registration=case, location=listing.location, **listing.pledge, **always))
    rows += [Enrolment(registration_id=pk, location_id=at, is_included=False, **always) for pk, at in dropped]
    Enrolment.objects.bulk_create(rows)


def reopen_registration(act: RegistrationAct) -> None:
    """Hide it from its EDC and LSEs until it is resubmitted, since a draft may gain anybody's locations."""
    act.set(is_private=True)


def qualify_registration(act: RegistrationAct) -> None:
    _take_holds(act, act.cases)
    act.set(has_clash=False)
    deadlines.warn_of_deadlines(act)
    _start_review(act, act.cases)


def award_clash(act: RegistrationAct) -> None:
    clashes.displace_holders(act, act.cases)
    qualify_registration(act)


def resume_review(act: RegistrationAct) -> None:
    """Put a clash's loser back where its review stood, and restart the EDC's business days."""
    share_registrations(act.cases)
    for case in act.cases:
        ending = case.endings.filter(is_undone=False).latest("id")
        Ending.objects.filter(pk=ending.pk).update(is_undone=True)
        act.send(case, ending.earlier_status)
    _start_review(act, [case for case in act.cases if act.targets[case.pk] == Status.EDC_REVIEW])
    holds_changed(act)


def is_large_edc(edc: Organisation, by: Actor) -> bool:
    return (edc.distributed_mwh or 0) > by.parameters.whole("small_edc_mwh")


def _start_review(act: RegistrationAct, cases: Sequence[Registration]) -> None:
    usual = act.by.business_days_on("registration_review_days")
    for case in cases:
        case.edc_is_large = is_large_edc(case.edc, act.by)
        cut_off = case.cut_off if act.by.heeds_deadlines else None
        case.review_due, case.silence_accepts = min(usual, cut_off or usual), case.edc_is_large
        if cut_off and case.edc_is_large and (case.needs_verification or usual > cut_off):
            case.review_due, case.silence_accepts = cut_off, False
    update_all(cases, ["edc_is_large", "review_due", "silence_accepts"])


def reject_registration(act: RegistrationAct) -> None:
    deadlines.record_setback(act)
    holds_changed(act)


def holds_changed(act: RegistrationAct) -> None:
    """Follow up, once the act is stored, on the sites that its registrations have taken or freed."""
    act.afterwards.append(partial(clashes.apply_hold_changes, act.by, act.cases))


def _take_holds(act: RegistrationAct, cases: list[Registration]) -> None:
    """Require free sites and passing checks, since entering a holding status is what takes the sites."""
    if not cases:
        return
    lock_sites(cases)
    clashes.displace_holders_again(act, cases)
    holds_changed(act)
    checks = check_registrations(cases, act.by)
    for case in cases:
        if stops := [check.text for check in checks[case.pk] if check.has_failed or check.stops_review]:
            raise Conflict(act.about(case, " ".join(stops)))


def approve_registration(act: RegistrationAct) -> None:
    """Confirm the registrations. A small EDC must cite its regulator's permission (Registration 3(a))."""
    evidence = act.data["evidence"]
    for case in act.cases:
        # A shadow's staff record the decision, and need not hold the EDC's papers.
        if not case.edc_is_large and evidence is None and not act.by.stands_for:
            why = "A small EDC must cite its regulator's permission. Put it on file under Evidence first."
            raise Invalid(why, "evidence")
    act.set(setback="", resubmit_by=None)
    _take_holds(act, [case for case in act.cases if case.status == Status.DENIED])
    _cite(act, evidence)
    _recheck_settlements(act)
    follow_approval(act.by, act.cases)


def accept_by_silence(act: RegistrationAct) -> None:
    follow_approval(act.by, act.cases)


def follow_approval(by: Actor, approved: Sequence[Registration]) -> None:
    _recheck_emergency_energy(by, approved)
    registrations_approved.send(Registration, by=by, registrations=approved)


def _recheck_emergency_energy(by: Actor, approved: Sequence[Registration]) -> None:
    """Queue the emergency energy that the baselines of newly approved economic registrations now measure."""
    # This goes in steps, since one query planned on statistics from before an import takes minutes for 500.
    starts = {case.pk: case.start for case in approved if case.is_economic}
    enrolled = Enrolment.objects.order_by().values_list("registration", "location")
    economic = list(enrolled.filter(registration__in=among(starts)))
    beside = enrolled.filter(location__in=among({location for _, location in economic}))
    others = [(pk, location) for pk, location in beside if pk not in starts]
    emergency = Registration.objects.filter(pk__in=among({pk for pk, _ in others})).order_by()
    borrowers = set(emergency.exclude(program=Registration.Program.ECONOMIC).values_list("pk", flat=True))
    shared = {location for pk, location in others if pk in borrowers}
    periods = {pk: (starts[pk], None) for pk, location in economic if location in shared}
    record_changes(by, InputChange.Kind.REGISTRATION, periods, "The registration was approved")


def deny_registration(act: RegistrationAct) -> None:
    """Deny the registrations. A large EDC that cites its regulator must show evidence (Registration 2(a))."""
    evidence = act.data["evidence"]
    needs_evidence = act.data["reason"] == "rerra" and not act.by.stands_for
    if needs_evidence and evidence is None and any(case.edc_is_large for case in act.cases):
        raise Invalid(
            "Cite the regulator's order or opinion. Put it on file under Evidence first.", "evidence"
        )
    open_cases_after_denial(act)
    _cite(act, evidence)
    record_denied_values(act)
    deadlines.record_setback(act)
    holds_changed(act)
    _recheck_settlements(act)


def _cite(act: RegistrationAct, evidence: Evidence | None) -> None:
    act.set(evidence=evidence)
    for case in act.cases:
        if case.status != Status.EDC_REVIEW:
            act.remark(case, "This reverses the earlier decision.")
        if evidence:
            act.remark(case, f"Evidence: {evidence}.")


def dispute_as_lse(act: RegistrationAct) -> None:
    for case in act.cases:
        case.lse_disputed_in = case.status
    update_all(act.cases, ["lse_disputed_in"])


def allow_registration(act: RegistrationAct) -> None:
    """Decide a dispute for the CSP. If an LSE disputed before the EDC had decided, the review restarts."""
    by_lse, by_csp = _by_disputant(act)
    unreviewed = [case for case in by_lse if case.lse_disputed_in == Status.EDC_REVIEW]
    for case in unreviewed:
        act.send(case, Status.EDC_REVIEW)
        act.remark(case, "The EDC's review starts again.")
    _start_review(act, unreviewed)
    act.set(setback="", resubmit_by=None)
    _take_holds(act, by_csp)
    _recheck_settlements(act)


def reinstate_registration(act: RegistrationAct) -> None:
    """Confirm the registrations on a showing that PJM has accepted (Registration 2(a)(i), 3(a)(i)).

    A showing made by 31 May holds even if PJM accepts it later.
    """
    act.set(setback="", resubmit_by=None, pjm_has_decided=True)
    share_registrations(act.cases)
    in_time = min([act.by.now, *(day_start(case.cut_off) for case in act.cases if case.cut_off)])
    _take_holds(replace(act, by=Actor(None, in_time)), act.cases)
    _recheck_settlements(act)


def uphold_objection(act: RegistrationAct) -> None:
    by_lse, _ = _by_disputant(act)
    for case in by_lse:
        act.send(case, Status.REJECTED)
        act.remark(case, "It is rejected.")
    holds_changed(act)
    _recheck_settlements(act)


def _by_disputant(act: RegistrationAct) -> tuple[list[Registration], list[Registration]]:
    """Mark each dispute as decided, and return the LSEs' disputes and the CSPs' separately."""
    by_lse = [case for case in act.cases if case.is_disputed_by_lse]
    by_csp = [case for case in act.cases if not case.is_disputed_by_lse]
    for case in by_lse:
        case.lse_was_heard = True
    for case in by_csp:
        case.pjm_has_decided = True
    update_all(act.cases, ["lse_was_heard", "pjm_has_decided"])
    return by_lse, by_csp


def _recheck_settlements(act: RegistrationAct) -> None:
    """Queue the registrations' settlements, since a decision can be reversed after a dispatch."""
    periods = {case.pk: (case.start, None) for case in act.cases if case.status != Status.EDC_REVIEW}
    record_changes(act.by, InputChange.Kind.REGISTRATION, periods, "The decision on the registration changed")
