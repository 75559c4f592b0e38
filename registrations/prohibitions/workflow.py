from core.actors import Actor
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from registrations.models import Prohibition
from registrations.prohibitions import services
from registrations.prohibitions.forms import ShowingForm

S = Prohibition.Status
CSP, EDC, PJM = Role.CSP, Role.EDC, Role.PJM


def _showing(case: Prohibition, by: Actor) -> Wait:
    task = "Show the contract and auction dates"
    task += "" if case.edc_is_large else ", and the regulator's permission"
    return Wait([CSP], task, case.last_day_to_show, "Silence terminates the registration.", "lapse")


def _decision(case: Prohibition, by: Actor) -> Wait:
    due = by.business_days_on("showing_review_days")
    return Wait([PJM], "Check the CSP's documents, and decide", due, "It stays with PJM, marked overdue.")


def _awaiting_showing(case: Prohibition) -> str:
    if case.showing is None:
        return "The registration will be terminated unless the CSP shows that it may stand."
    if case.showing.passes:
        return "PJM did not accept the CSP's documents. The CSP may show again."
    return "The CSP's dates fail the test, so the registration will be terminated unless it shows others."


def _stands(case: Prohibition) -> str:
    stands = f"The registration stands for {case.registration.year_label}"
    if case.showing is None:
        return f"{stands}, because the objection came too late for that year."
    if case.showing.is_exempt:
        return f"{stands}, because its obligation cleared before 28 August 2009."
    return f"{stands}, because PJM accepted the CSP's showing."


def _moot(case: Prohibition, by: Actor) -> str | None:
    return "The registration has moved on, so there is nothing left to decide." if case.is_moot else None


def _is_a_denial(case: Prohibition, by: Actor) -> str | None:
    return "It follows a denial. Reverse or decide that on the registration." if case.follows_denial else None


STAGES: dict[str, Stage[Prohibition]] = {
    S.AWAITING_SHOWING: Stage(_awaiting_showing, "warning", _showing),
    S.AWAITING_DECISION: Stage("The CSP's dates pass the test. PJM checks its documents.", "info", _decision),
    S.STANDS: Stage(_stands, "success"),
    S.TERMINATED: Stage("The registration is terminated. Any earlier activity is still settled.", "danger"),
    S.DISMISSED: Stage("The case is closed, and changed nothing in the registration."),
}

# fmt: off
TRANSITIONS: list[Transition[Prohibition]] = [
    Transition("show", [S.AWAITING_SHOWING], S.AWAITING_DECISION, [CSP, PJM],
               "Make the showing", "Showing made", services.make_showing, ShowingForm, tone="primary",
               obstacle=_moot, other_targets=[S.AWAITING_SHOWING],
               hint="The dates are tested at once. If they pass, PJM checks them against the documents."),
    Transition("accept", [S.AWAITING_DECISION], S.STANDS, [PJM],
               "Let it stand", "Showing accepted by PJM", services.accept_showing, tone="primary",
               obstacle=_moot, other_targets=[S.DISMISSED],
               hint="The registration stands for its Delivery Year. If it was denied, it is confirmed."),
    Transition("reject", [S.AWAITING_DECISION], S.AWAITING_SHOWING, [PJM],
               "Reject the showing", "Showing rejected by PJM", services.reject_showing, ExplainedForm,
               tone="outline-danger", obstacle=_moot, other_targets=[S.TERMINATED, S.DISMISSED],
               hint="Until 31 May the CSP may show again. After that, this terminates the registration."),
    Transition("concede", [S.AWAITING_SHOWING], S.TERMINATED, [CSP],
               "Concede", "Conceded by the CSP", services.end_registrations, tone="outline-danger",
               obstacle=_moot, other_targets=[S.DISMISSED],
               hint="This terminates the registration for its whole Delivery Year, and cannot be undone."),
    automatic("lapse", [S.AWAITING_SHOWING], S.TERMINATED,
              "No sufficient showing was made by the end of 31 May", services.end_registrations,
              other_targets=[S.DISMISSED]),
    Transition("dismiss", Prohibition.OPEN, S.DISMISSED, [PJM],
               "Dismiss", "Dismissed by PJM", form=ExplainedForm, obstacle=_is_a_denial,
               hint="For evidence that does not reach this customer. The registration stays confirmed."),
    Transition("withdraw", Prohibition.OPEN, S.DISMISSED, [EDC],
               "Withdraw", "Withdrawn by the EDC", obstacle=_is_a_denial,
               hint="The registration stays confirmed."),
    automatic("overtake", Prohibition.OPEN, S.DISMISSED, "Closed, because the registration has moved on"),
]
# fmt: on

PROHIBITION = Workflow(Prohibition, STAGES, TRANSITIONS, related=["registration", "evidence", "edc"])
