from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Transition, Workflow, automatic
from settlements.missing_data import services as late_events
from settlements.missing_data.services import update_data_deadlines
from settlements.models import Settlement
from settlements.review import obstacles, services
from settlements.review.forms import (
    ConfirmationForm,
    DataReasonForm,
    DisallowanceForm,
    ExplainedConfirmationForm,
    TakeBackForm,
)
from settlements.review.history import record_calculation_in_history
from settlements.review.revisions import corrections, overlaps, restoration, standing
from settlements.review.revisions.services import (
    close_revision,
    dispute_denial,
    put_right,
    restate_settlement,
    return_to_csp,
    revise_settlement,
    settle_unsubmitted,
    take_back_data,
)
from settlements.review.services import post_held_charge
from settlements.review.stages import STAGES

S = Settlement.Status
CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM
REVISABLE = [*Settlement.IN_REVIEW, S.CONFIRMED, S.DENIED, S.WITHDRAWN]
RULED_AGAINST = (
    "The CSP can resubmit only with changed inputs, and the EDC then reads your comment. Of a revision and "
    "what stands, the lower amount is posted now. If the revision's own data is at fault, take that back."
)

# fmt: off
TRANSITIONS: list[Transition[Settlement]] = [
    Transition("submit", [S.DRAFT, S.DENIED, S.WITHDRAWN], S.EDC_REVIEW, [CSP],
               "Submit", "Submitted", services.submit_settlement, ConfirmationForm, tone="primary",
               until=obstacles.submit_by, obstacle=obstacles.cannot_submit,
               other_targets=[S.DENIED], restarts=True,
               hint="The EDC gets the meter data and the calculation. An economic day becomes an event "
                    "day. That changes later days' baselines, so several days go in date order, each "
                    "recalculated first. A notice tells you of any amount that this changes."),
    Transition("confirm", [S.EDC_REVIEW], S.CONFIRMED, [EDC],
               "Confirm", "Confirmed by the EDC", services.confirm_settlement, ConfirmationForm,
               tone="primary", other_targets=[S.PJM_REVIEW],
               hint="The amount is then posted to the ledger, unless it also needs PJM's approval."),
    automatic("confirm_by_silence", [S.EDC_REVIEW], S.CONFIRMED, "The EDC did not answer by its deadline",
              services.confirm_by_silence, other_targets=[S.PJM_REVIEW]),
    Transition("deny", [S.EDC_REVIEW], S.DENIED, [EDC, LSE],
               "Deny", "Denied", services.deny_settlement, DataReasonForm, tone="outline-danger",
               obstacle=obstacles.only_economic(
                   "An emergency settlement is not denied. Object, and PJM decides."),
               hint="A settlement may be denied only for inaccurate data (3.3A.8(a)(v)). Say what is wrong."),
    Transition("object", [S.EDC_REVIEW], S.DISPUTED, [EDC],
               "Object", "Objected to by the EDC", form=DataReasonForm, tone="outline-danger",
               obstacle=obstacles.only_emergency,
               hint="Say what is wrong. PJM then confirms the settlement, or returns it to the CSP."),
    Transition("dispute", [S.DENIED], S.DISPUTED, [CSP],
               "Dispute", "Denial disputed by the CSP", dispute_denial, DataReasonForm,
               until=obstacles.submit_by, obstacle=obstacles.cannot_dispute, other_targets=[S.EDC_REVIEW],
               hint="Say what the dispute is about, and why the denial is wrong. PJM decides. "
                    "A figure that has changed since the denial goes to the EDC first."),
    Transition("dispute", [S.EDC_REVIEW], S.DISPUTED, [LSE],
               "Dispute", "Disputed by the LSE", form=DataReasonForm, hint="PJM decides."),
    Transition("allow", [S.DISPUTED], S.CONFIRMED, [PJM],
               "Decide for the CSP", "Confirmed by PJM, which decided the dispute for the CSP",
               services.allow_settlement, ExplainedConfirmationForm, tone="primary"),
    Transition("uphold", [S.DISPUTED], S.DENIED, [PJM],
               "Uphold the objection", "Objection upheld by PJM",
               services.uphold_objection, ExplainedForm, tone="outline-danger",
               hint=RULED_AGAINST),
    Transition("take_back", [*Settlement.IN_REVIEW, S.DENIED], None, [PJM],
               "Take the revision's data back", "The revision's data was taken back by PJM",
               take_back_data, TakeBackForm, tone="outline-danger",
               obstacle=obstacles.cannot_take_back,
               in_bulk=False,
               hint="For a revision whose own data is at fault. The settlement is recalculated without "
                    "this upload, and closes itself if it comes back to the amount that stands."),
    Transition("reconsider", [S.DENIED, S.WITHDRAWN], S.DISPUTED, [PJM],
               "Reconsider the ruling", "Ruling set aside by PJM", corrections.reconsider_ruling,
               ExplainedForm, obstacle=obstacles.cannot_reconsider, reverses=True,
               hint="For a ruling that was mistaken. The same figure is then in dispute again."),
    Transition("grant", [S.PJM_REVIEW], S.CONFIRMED, [PJM],
               "Approve the result", "Result approved by PJM", services.allow_settlement, ConfirmationForm,
               tone="primary", hint="The amount is then posted to the ledger."),
    Transition("grant", [S.EXPIRED, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None, [PJM],
               "Approve the charge", "Charge approved by PJM, and posted to the ledger",
               post_held_charge, ConfirmationForm, tone="primary",
               obstacle=lambda case, by: None if case.holds_charge else "No charge waits for approval.",
               hint="If the figure is a slip, correct the dispatch or the price instead."),
    Transition("refuse", [S.PJM_REVIEW], S.DENIED, [PJM],
               "Refuse the result", "Result refused by PJM", services.uphold_objection, ExplainedForm,
               tone="outline-danger", hint=RULED_AGAINST),
    Transition("disallow", [*Settlement.IN_REVIEW, S.CONFIRMED, S.DENIED, S.WITHDRAWN], S.DISALLOWED, [PJM],
               "Disallow", "Disallowed by PJM", services.disallow_settlement, DisallowanceForm,
               tone="outline-danger", obstacle=obstacles.cannot_disallow,
               hint="For a reduction that was no response to price (3.3A.7), or was not made. "
                    "What stands in the ledger is reversed."),
    Transition("reinstate", [S.DISALLOWED], S.EDC_REVIEW, [PJM],
               "Reverse the disallowance", "Disallowance reversed by PJM", corrections.reinstate_settlement,
               ExplainedForm, other_targets=[S.CONFIRMED, S.DENIED, S.WITHDRAWN], reverses=True,
               hint="For a disallowance that was mistaken. What it reversed is posted again, and a figure "
                    "that was not yet confirmed goes back to the EDC."),
    Transition("withdraw", [S.EDC_REVIEW], S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", services.withdraw_settlement,
               obstacle=lambda case, by: "A revision cannot be withdrawn." if case.approved_id else None,
               hint="You can resubmit until its deadline. After that it is settled with no reduction."),
    *(Transition("forgo", sources, target, [CSP, PJM],
                 "Settle with no reduction", "Given up", services.forgo_settlement, tone="outline-danger",
                 obstacle=obstacles.cannot_forgo, restarts=True,
                 hint="As if its time had run out: it earns nothing, is charged for any deviation, and "
                      "holds up no portfolio. The CSP can undo this until its deadline, and PJM afterwards.")
      for sources, target in (([S.DRAFT], S.EXPIRED), ([S.DENIED, S.WITHDRAWN], None))),
    *(Transition("restart", sources, target, [CSP, PJM],
                 "Reopen for submission", "Reopened for submission", corrections.restart_settlement,
                 ExplainedForm, obstacle=obstacles.cannot_restart, restarts=True, reverses=True,
                 hint="For a day that was settled with no reduction by mistake. Its charge is reversed, "
                      "and it is calculated from its readings again.")
      for sources, target in (([S.EXPIRED], S.DRAFT), ([S.DENIED, S.WITHDRAWN], None))),
    automatic("expire", [S.DRAFT], S.EXPIRED, "The time to submit ran out", services.expire_settlement,
              other_targets=[S.DRAFT], restarts=True),
    automatic("expire", [S.DENIED, S.WITHDRAWN, S.DISALLOWED], None, "The time to submit ran out",
              services.expire_settlement, other_targets=[S.PJM_REVIEW], restarts=True),
    automatic("extend", Settlement.WITH_THE_CSP, None,
              "Given more time, because it could not be submitted", services.extend_time, restarts=True),
    *(automatic("renew", sources, target,
                "Given new time, because PJM recorded its event late", late_events.renew_time, restarts=True)
      for sources, target in (([S.EXPIRED], S.DRAFT), (Settlement.WITH_THE_CSP, None))),
    automatic("deny_for_review", Settlement.IN_REVIEW, S.DENIED,
              services.DENIED_FOR_NOW, services.deny_for_review),
    automatic("release", Settlement.UNSETTLED, None, "PJM no longer holds it, and its deadline runs again",
              services.give_time_to_respond, restarts=True),
    *(automatic("forfeit", sources, target,
                "Closed, because PJM terminated the registration", services.forfeit_settlement, restarts=True)
      for sources, target in (([S.DRAFT], S.EXPIRED), ([S.DENIED, S.WITHDRAWN, S.DISALLOWED], None))),
    *(automatic("undo_forfeit", sources, target,
                "Open again, because PJM undid the registration's termination", corrections.undo_forfeit,
                restarts=True)
      for sources, target in (([S.EXPIRED], S.DRAFT), ([S.DENIED, S.WITHDRAWN], None))),
    *(automatic("readmit", sources, target, "Given new time, because its registration covers the day again",
                corrections.readmit_settlement, restarts=True)
      for sources, target in (([S.EXPIRED], S.DRAFT), ([S.DENIED, S.WITHDRAWN], None))),
    automatic("void", [status for status in S if status != S.VOIDED], S.VOIDED,
              "Its dispatch was voided", services.void_settlement),
    automatic("reopen", [S.VOIDED], S.DRAFT,
              "Drafted again, from a new dispatch", services.reopen_settlement),
    automatic("resume", [S.VOIDED], S.DRAFT, "Its dispatch was restored", restoration.resume_settlement,
              other_targets=[status for status in S if status not in (S.DRAFT, S.VOIDED)]),
    automatic("revise", REVISABLE, S.EDC_REVIEW, "Recalculated, and sent for review again", revise_settlement,
              other_targets=[S.DENIED], restarts=True),
    automatic("close", REVISABLE, S.CONFIRMED,
              "Back at the amount that stands, so there is nothing to review", close_revision),
    automatic("return", [*Settlement.IN_REVIEW, S.CONFIRMED, S.DENIED], S.WITHDRAWN,
              "Returned to the CSP, because it can no longer be calculated", return_to_csp),
    automatic("follow_portfolio", S.values, None,
              "Its share was posted again, so that its portfolio's shares are all of one result"),
    automatic("follow_overlap", S.values, None,
              "Restated, so that each hour which both programs dispatched is paid once",
              overlaps.record_posted_calculation),
    automatic("put_right", S.values, None, "Brought in line with the decisions on it", put_right),
    automatic("calculate", [S.DRAFT, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None,
              "Calculated", record_calculation_in_history),
    automatic("restate", S.values, None, "Recalculated, to the same amounts", restate_settlement, quiet=True),
    automatic("settle_unsubmitted", [S.EXPIRED, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None,
              "Settled with no reduction", settle_unsubmitted),
]
# fmt: on

# Acts go in date order, because each day that is submitted leaves the later ones' baselines.
SETTLEMENT = Workflow(
    Settlement,
    STAGES,
    TRANSITIONS,
    related=["registration__csp", "current", "approved"],
    lock_first=standing.lock_portfolios,
    order=["day"],
    after_storing=update_data_deadlines,
)
