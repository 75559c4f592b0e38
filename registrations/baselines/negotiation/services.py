"""Carry out the acts of a negotiation over an alternative CBL (3.3A.2.01)."""

from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.models import InputChange, Role, Term
from core.refusals import Conflict, Invalid
from core.workflow import Act
from core.workflow.history import history_entry
from registrations.baselines.approvals.services import (
    approvals_needed,
    describe_missing_approvals,
    open_approvals,
    request_meter_approvals,
)
from registrations.baselines.certification.services import current_certification, update_variable_load_tasks
from registrations.baselines.restrictions import PROPOSABLE, restriction
from registrations.enrollment.selectors import methods_on
from registrations.models import (
    Approval,
    BaselineChoice,
    CblProposal,
    Certification,
    OperationsChange,
    ProposalDocument,
    Registration,
)
from tariff.baselines import METHODS, Needs
from tariff.baselines.steps import percent
from tariff.certification import is_recent
from tariff.hours import long_date

Status = CblProposal.Status
ProposalAct = Act[CblProposal]
DETERMINATION = "determination"
NO_PROPOSAL = {"method": "", "proposed_by": "", "waiting_for": ""}
PROPOSAL_FIELDS = [*NO_PROPOSAL, "certification", "is_attested"]


@transaction.atomic
def open_negotiation(by: Actor, registration: Registration, data: Mapping[str, Any]) -> CblProposal:
    """Open a negotiation. `data["method"]` is the proposed method, or `DETERMINATION` to ask PJM for one."""
    by.require(Role.CSP, Role.PJM)
    Registration.workflow.lock([registration.pk])
    _require_no_other_negotiation(by, registration)
    agree_by = by.today + timedelta(days=by.parameters.whole("cbl_agreement_days") - 1)
    case = CblProposal(
        csp_id=registration.csp_id,
        registration=registration,
        opened_by=by.role,
        certification=current_certification(by, registration),
        delivered_on=by.today,
        agree_by=agree_by,
        determine_by=agree_by + timedelta(days=by.parameters.whole("cbl_determination_days")),
    )
    method = data["method"]
    if method == DETERMINATION:
        _require_nothing_passes(by, case)
        case.is_attested = data["attest"]
        text = "The CSP asked PJM for a determination."
    elif method == methods_on([registration.pk], max(by.today, registration.start))[registration.pk]:
        raise Invalid(f"The registration already has {METHODS[method].title}.", "method")
    else:
        text = f"Proposed by {_side(by.role)}: {_set_proposal(by, case, method, data)}"
    CblProposal.workflow.open([case], by, Status.NEGOTIATING, text)
    attached = _attach(by, case, data)
    if attached or data["comment"]:
        history_entry(by, case, "comment", f"Commented. {attached}".strip(), comment=data["comment"]).save()
    update_variable_load_tasks(by, [registration.pk])
    return case


def counter_proposal(act: ProposalAct) -> None:
    """Replace the open proposal with another. The deadlines do not restart (our choice)."""
    for case in act.cases:
        was_attached = case.certification
        case.certification = current_certification(act.by, case.registration)
        case.is_attested |= act.data.get("attest", False)
        method = act.data["method"] or best_method(act.by, case, without=(case.method, case.outcome))
        if not method:
            why = "No other method passes without an attestation. To counter, name the method."
            raise Conflict(act.about(case, why))
        if method == case.outcome:
            raise Invalid(act.about(case, "That is the method that PJM determined."), "method")
        is_renewed = case.proposed_by == act.by.role and case.certification != was_attached
        if method == case.method and not is_renewed:
            raise Invalid(act.about(case, "That method is already on the table."), "method")
        act.remark(case, _set_proposal(act.by, case, method, act.data))
    CblProposal.objects.bulk_update(act.cases, PROPOSAL_FIELDS)
    comment_on_proposal(act)


def comment_on_proposal(act: ProposalAct) -> None:
    for case in act.cases:
        act.remark(case, _attach(act.by, case, act.data))


def agree_on_proposal(act: ProposalAct) -> None:
    for case in act.cases:
        _attest(act.by, case, case.method, act.data)
        if problem := restriction(act.by, case.registration, METHODS[case.method]):
            raise Conflict(act.about(case, problem))
    _store_outcome(act, {case: case.method for case in act.cases})


def determine_method(act: ProposalAct) -> None:
    methods = {}
    for case in act.cases:
        case.certification = current_certification(act.by, case.registration)
        methods[case] = name = act.data["method"] or best_method(act.by, case, binding=True)
        problem = restriction(act.by, case.registration, METHODS[name])
        problem = problem or describe_missing_approvals(approvals_needed(case.registration, name))
        if METHODS[name].needs_attestation and not case.is_attested:
            problem = f"{METHODS[name].title} needs the CSP's attestation, which it has not given."
        if problem:
            raise Invalid(act.about(case, problem), "method")
    _store_outcome(act, methods)
    for case in act.cases:
        if act.by.today > case.determine_by and act.by.heeds_deadlines:
            act.remark(case, f"It was due by {long_date(case.determine_by)}.")


def clear_proposal(act: ProposalAct) -> None:
    act.set(**NO_PROPOSAL)


def withdraw_proposal(act: ProposalAct) -> None:
    clear_proposal(act)
    act.afterwards.append(
        partial(update_variable_load_tasks, act.by, [case.registration_id for case in act.cases])
    )


def close_for_withdrawn_registrations(by: Actor) -> None:
    """Close the negotiations and approval requests of withdrawn registrations, which need no decision."""
    gone = {"registration__status": Registration.Status.WITHDRAWN}
    if proposals := list(CblProposal.objects.filter(status__in=CblProposal.OPEN, **gone)):
        CblProposal.workflow.perform("abandon", proposals, by)
    if approvals := list(Approval.objects.filter(status=Approval.Status.PENDING, **gone)):
        Approval.workflow.perform("abandon", approvals, by)
        meter_kinds = Approval.FOR_METER_TYPE.values()
        metered = [approval.location_id for approval in approvals if approval.kind in meter_kinds]
        sharing_the_meters = Registration.objects.filter(
            status=Registration.Status.SUBMITTED, locations__in=metered
        )
        request_meter_approvals(by, list(sharing_the_meters))


def best_method(by: Actor, case: CblProposal, without: tuple[str, ...] = (), binding: bool = False) -> str:
    """Return the most accurate method that this side could choose with no further attestation or approval."""
    names = (name for name in _candidates(by, case, binding) if name not in without)
    return next((name for name in names if not restriction(by, case.registration, METHODS[name])), "")


def has_alternative(case: CblProposal, by: Actor) -> bool:
    """Tell, without a query, whether the attached certification leaves this side a method to counter with."""
    return any(name not in (case.method, case.outcome) for name in _candidates(by, case))


def _candidates(by: Actor, case: CblProposal, binding: bool = False) -> list[str]:
    """List the methods open to this side, the most accurate first.

    PJM need not show an RRMSE, so its list also has the methods that could not be tested.
    """
    result = case.certification
    scores = result.by_method if result else {}
    if by.role == Role.PJM:
        tested = (name for name, score in scores.items() if score.rrmse is not None)
        names = [*tested, *(name for name, method in METHODS.items() if method.needs is Needs.LOAD)]
    elif result and (is_recent(result.as_of, by.today, by.parameters) or not by.heeds_deadlines):
        names = [name for name, score in scores.items() if score.passes]
    else:
        names = []
    may_shift = case.is_attested or (by.role == Role.PJM and not binding)
    return [
        name for name in names if name in PROPOSABLE and (may_shift or not METHODS[name].needs_attestation)
    ]


def _side(role: str) -> str:
    return "the CSP" if role == Role.CSP else "PJM"


def _require_no_other_negotiation(by: Actor, registration: Registration) -> None:
    """Refuse if the registration needs no baseline, is being negotiated, or is bound by a determination."""
    if registration.status in (Registration.Status.WITHDRAWN, Registration.Status.REJECTED):
        raise Conflict(f"It needs no baseline. {registration.workflow.sentence(registration)}")
    if running := registration.cbl_proposals.filter(status__in=CblProposal.OPEN).first():
        raise Conflict(f"Its baseline is being negotiated in {running.reference}. Counter there instead.")
    last = registration.cbl_proposals.exclude(choice=None).order_by("choice").select_related("choice").last()
    if last is None or last.choice is None or last.status != Status.DETERMINED:
        return
    if by.today <= last.determine_by and by.heeds_deadlines:
        raise Conflict(
            f"Until {long_date(last.determine_by)}, counter the determination in {last.reference}."
        )
    changes = OperationsChange.objects.filter(
        location__registrations=registration, created_at__gte=last.choice.recorded_at
    )
    if by.role == Role.CSP and by.heeds_deadlines and not changes.exists():
        raise Conflict(
            f"PJM's determination in {last.reference} binds. PJM can open a new negotiation, and so can you "
            "after a change of operations."
        )


def _require_nothing_passes(by: Actor, case: CblProposal) -> None:
    if by.role != Role.CSP:
        raise Invalid("Only the CSP asks for a determination. Propose a method.", "method")
    result = case.certification
    if name := best_method(by, case):
        raise Invalid(
            f"{_describe_method(name, result)} That passes, so no determination is needed.", "method"
        )


def _set_proposal(by: Actor, case: CblProposal, name: str, data: Mapping[str, Any]) -> str:
    """Put the proposal on the case without saving it, request any approvals, and return its description."""
    method, is_csp = METHODS[name], by.role == Role.CSP
    if problem := restriction(by, case.registration, method):
        raise Invalid(problem, "method")
    if is_csp and method.needs is Needs.LOAD:
        _require_pass(by, name, case.certification)
    _attest(by, case, name, data)
    if method.needs is Needs.GENERATOR and data["generator_kw"] is not None:
        _require_usable_amount(case.registration, data["generator_kw"])
    needed = approvals_needed(case.registration, name, case.certification if is_csp else None)
    waiting = [approval for approval in needed if approval.status == Approval.Status.PENDING]
    new = [_new_request(approval, data) for approval in needed if approval not in waiting]
    open_approvals(by, new)
    case.method, case.proposed_by, case.waiting_for = name, by.role, describe_missing_approvals(waiting + new)
    attested = " The CSP attests that no load is shifted." if is_csp and method.needs_attestation else ""
    return _describe_method(name, case.certification) + attested


def _require_usable_amount(registration: Registration, watts: int) -> None:
    """Refuse a generator amount that is too large, or that would be ignored because PJM already has one."""
    if small := registration.locations.filter(generator_watts__lt=watts).first():
        raise Invalid(f"This is more than the size of the generator at {small}.", "generator_kw")
    asked = registration.approvals.filter(
        kind=Approval.Kind.GENERATOR, status__in=[Approval.Status.PENDING, Approval.Status.GRANTED]
    )
    newest = dict(asked.order_by("created_at").values_list("location", "generator_watts"))
    if len(newest) == registration.locations.count() and set(newest.values()) != {watts}:
        why = "PJM already has another amount. Leave this blank, or ask for a special approval."
        raise Invalid(why, "generator_kw")


def _new_request(like: Approval, data: Mapping[str, Any]) -> Approval:
    if like.kind == Approval.Kind.MANUAL and not data["comment"]:
        raise Invalid("Describe how the hourly values are worked out, for PJM to approve.", "comment")
    return Approval(
        kind=like.kind,
        registration=like.registration,
        location=like.location,
        certification=like.certification,
        generator_watts=(data["generator_kw"] or 0) if like.kind == Approval.Kind.GENERATOR else None,
        grounds=data["comment"],
    )


def _require_pass(by: Actor, name: str, result: Certification | None) -> None:
    limit = percent(by.parameters.millionths("certification_rrmse_limit"))
    needs = f"A CSP's proposal must show an RRMSE of {limit} or less."
    if result is None:
        raise Invalid(f"{needs} Upload meter data first, or ask for a determination.", "method")
    if by.heeds_deadlines and not is_recent(result.as_of, by.today, by.parameters):
        most = by.parameters.whole("certification_data_age_days")
        raise Invalid(f"The meter data ends on {long_date(result.as_of)}, over {most} days ago.", "method")
    if not (score := result.by_method[name]).passes:
        raise Invalid(f"{needs} {score.problem or _describe_method(name, result)}", "method")


def _attest(by: Actor, case: CblProposal, name: str, data: Mapping[str, Any]) -> None:
    if by.role != Role.CSP:
        return
    case.is_attested |= data["attest"]
    if METHODS[name].needs_attestation and not case.is_attested:
        raise Invalid(f"{METHODS[name].title} may be used only with this attestation.", "attest")


def _describe_method(name: str, result: Certification | None) -> str:
    score = result.by_method.get(name) if result else None
    accuracy = f", with an RRMSE of {score.rrmse:.1%}" if score and score.rrmse is not None else ""
    return f"{METHODS[name].title}{accuracy}."


def _attach(by: Actor, case: CblProposal, data: Mapping[str, Any]) -> str:
    if not data["document"]:
        return ""
    document = ProposalDocument(proposal=case, organisation=by.organisation, user=by.user, uploaded_at=by.now)
    document.attach(data["document"])
    document.save()
    return f"Attached: {document}."


def _store_outcome(act: ProposalAct, methods: Mapping[CblProposal, str]) -> None:
    """Apply each method from its registration's start, to every settlement (3.3A.2.01(b) and (d))."""
    choices = BaselineChoice.objects.bulk_create(
        BaselineChoice(
            registration=case.registration, method=name, valid_from=Term.BEGINNING, **act.by.signature
        )
        for case, name in methods.items()
    )
    for case, choice in zip(methods, choices, strict=True):
        case.first_choice, case.choice = case.first_choice or choice, choice
        start = long_date(case.registration.start)
        act.remark(case, f"{_describe_method(choice.method, case.certification)} It applies from {start}.")
    CblProposal.objects.bulk_update(act.cases, ["first_choice", "choice", "certification", "is_attested"])
    clear_proposal(act)
    for name in set(methods.values()):
        periods = {case.registration_id: (Term.BEGINNING, None) for case in methods if methods[case] == name}
        cause = f"The baseline method became {METHODS[name].title}"
        record_changes(act.by, InputChange.Kind.REGISTRATION, periods, cause)
