"""Define the stages and transitions of a CBL negotiation (3.3A.2.01)."""

from datetime import date

from core.actors import Actor
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from registrations.baselines.negotiation import forms, services
from registrations.models import CblProposal
from tariff.baselines import METHODS
from tariff.hours import long_date

S = CblProposal.Status
CSP, PJM = Role.CSP, Role.PJM


def _responding_role(case: CblProposal) -> str:
    return CSP if case.proposed_by == PJM else PJM


def _response_task(case: CblProposal) -> str:
    if not case.method:
        return "Propose a baseline method"
    if case.waiting_for:
        return f"See the special approval that {METHODS[case.method].title} needs, then agree or counter"
    return f"Agree to {METHODS[case.method].title}, or counter"


def _describe_proposal(case: CblProposal) -> str:
    if not case.method:
        return ""
    side = "The CSP" if case.proposed_by == CSP else "PJM"
    return f"{side} proposes {METHODS[case.method].title}. {case.waiting_for}".strip()


def _negotiating(case: CblProposal, by: Actor) -> Wait:
    silence = f"PJM must determine a method by {long_date(case.determine_by)}."
    return Wait([_responding_role(case)], _response_task(case), case.agree_by, silence, "end_negotiation")


def _awaiting(case: CblProposal, by: Actor) -> Wait:
    options: dict[str, str] = {CSP: _response_task(case)} if case.proposed_by == PJM else {}
    silence = "It stays with PJM, marked overdue, and the present method applies."
    return Wait([PJM], "Determine the baseline method", case.determine_by, silence, options=options)


def _determined(case: CblProposal, by: Actor) -> Wait | None:
    if not case.method:
        return None
    return Wait(
        [_responding_role(case)], _response_task(case), case.determine_by, "The determination binds.", "lapse"
    )


def _determined_sentence(case: CblProposal) -> str:
    return f"PJM has determined {METHODS[case.outcome].title}. {_describe_proposal(case)}".strip()


def _determination_deadline(case: CblProposal) -> date:
    return case.determine_by


def _cannot_agree(case: CblProposal, by: Actor) -> str | None:
    if not case.method:
        return "No proposal is on the table."
    if case.proposed_by == by.role:
        return "This proposal is your side's. Only the other side can agree to it."
    return case.waiting_for or None


def _cannot_withdraw(case: CblProposal, by: Actor) -> str | None:
    if by.role != case.opened_by or case.proposed_by not in ("", by.role):
        return "Only the side that opened a negotiation can withdraw it, while no counter-proposal stands."
    return None


STAGES: dict[str, Stage[CblProposal]] = {
    S.NEGOTIATING: Stage(
        lambda case: _describe_proposal(case) or "The CSP has asked PJM for a determination.",
        "info",
        _negotiating,
    ),
    S.AWAITING_DETERMINATION: Stage(
        lambda case: (
            f"There was no agreement in time, so PJM determines a method. {_describe_proposal(case)}".strip()
        ),
        "warning",
        _awaiting,
    ),
    S.DETERMINED: Stage(_determined_sentence, "success", _determined),
    S.AGREED: Stage(lambda case: f"Both sides have agreed on {METHODS[case.outcome].title}.", "success"),
    S.WITHDRAWN: Stage("It was withdrawn, and the baseline is unchanged."),
}
UNDECIDED = [S.NEGOTIATING, S.AWAITING_DETERMINATION]


# fmt: off
TRANSITIONS: list[Transition[CblProposal]] = [
    Transition("agree", [*UNDECIDED, S.DETERMINED], S.AGREED, [CSP, PJM],
               "Agree", "Agreed", services.agree_on_proposal, forms.AgreementForm, tone="primary",
               until=_determination_deadline, obstacle=_cannot_agree,
               hint="It applies from the registration's start, and its settlements are recalculated."),
    Transition("determine", [S.AWAITING_DETERMINATION], S.DETERMINED, [PJM],
               "Determine", "Determined by PJM", services.determine_method, forms.DeterminationForm,
               tone="primary",
               hint="Choose a method as near to the limit as practicable, or under it. It applies from the "
                    "registration's start, and binds unless both sides agree on another in time."),
    Transition("counter", [*UNDECIDED, S.DETERMINED], None, [CSP, PJM],
               "Counter", "Counter-proposal made", services.counter_proposal, forms.CounterForm,
               tone="outline-primary", until=_determination_deadline, restarts=True,
               is_offered=services.has_alternative,
               hint="It replaces what is on the table, with the latest certification. The clocks run on."),
    Transition("comment", [*UNDECIDED, S.DETERMINED], None, [CSP, PJM],
               "Comment", "Commented", services.comment_on_proposal, forms.CommentForm),
    Transition("withdraw", [S.NEGOTIATING], S.WITHDRAWN, [CSP, PJM],
               "Withdraw", "Withdrawn", services.withdraw_proposal, obstacle=_cannot_withdraw,
               hint="This ends the negotiation. A Variable Load still needs an alternative."),
    automatic("end_negotiation", [S.NEGOTIATING], S.AWAITING_DETERMINATION,
              "The time to agree ended, so PJM determines a method"),
    automatic("lapse", [S.DETERMINED], None,
              "The counter-proposal was not agreed in time, so the determination binds",
              services.clear_proposal, restarts=True),
    automatic("abandon", UNDECIDED, S.WITHDRAWN,
              "Closed, because the registration was withdrawn", services.clear_proposal),
]
# fmt: on


CBL_PROPOSAL = Workflow(
    CblProposal,
    STAGES,
    TRANSITIONS,
    related=["registration", "choice", "certification"],
    catches_up=True,
)
