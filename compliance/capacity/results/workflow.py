"""Define the workflow of a capacity result. The tariff sets none, so it is our choice."""

from collections.abc import Callable
from datetime import date

from django.utils.text import capfirst

from compliance.capacity.calculation.data_deadlines import data_due_for
from compliance.capacity.requested_tests.services import request_retest, why_no_retest
from compliance.capacity.results import forms, missing_data, revisions, services
from compliance.capacity.results.shared_inputs import asked_for_once
from compliance.capacity.results.summaries import describe_calculation, summarize
from compliance.models.results import (
    MISSING_ACCREDITATION,
    MISSING_OTHER_ZONES,
    MISSING_OUTCOMES,
    OWED_BY_CSP,
    CapacityResult,
)
from core.actors import Actor
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from tariff.baselines.steps import count_of

S = CapacityResult.Status
CSP, PJM = Role.CSP, Role.PJM
LIVE = [status for status in S if status != S.VOID]
PAST_DUE = [status for status in LIVE if status != S.PROVISIONAL]
DECIDED = [S.HELD, S.CORRECTION, S.FINAL]


def _tasks(result: CapacityResult) -> dict[str, list[str]]:
    """List, by role, what a result waits for before it can be issued, and has no other work item for."""
    tasks: dict[str, list[str]] = {}
    for problem in result.figures.problems:
        if problem in (*MISSING_OUTCOMES, *asked_for_once(result.figures)):
            continue
        role, verb = (CSP, "give") if problem in OWED_BY_CSP else (PJM, "enter")
        tasks.setdefault(role, []).append(f"{verb} {problem} for {result.year_label}")
    return tasks


def _wait_for(tasks: dict[str, list[str]], due: date | None, silence: str, lapse: str = "") -> Wait:
    """Give each role its own task. Staff of a shadow installation get one work item with all the tasks."""
    worded = {role: capfirst(", and ".join(role_tasks)) for role, role_tasks in tasks.items()}
    together = capfirst(", and ".join(task for role_tasks in tasks.values() for task in role_tasks))
    return Wait(list(tasks), together, due, silence, lapse, worded)


def _wait_for_data(result: CapacityResult, by: Actor) -> Wait:
    # An event that is measured late must not find its days to dispute gone as well.
    due, figures = max(data_due_for(result), result.due or by.today), result.current
    tasks = _tasks(result) if figures else {}
    silence = "The result is held, and nothing is billed." if tasks else ""
    if figures and figures.locations_with_slips:
        count = count_of(figures.locations_with_slips, "location")
        tasks.setdefault(CSP, []).append(f"check the unit of the readings of {count}")
        silence = silence or "The result is held until PJM has ruled on them."
    if figures and figures.locations_lacking:
        count = count_of(figures.locations_lacking, "location")
        tasks.setdefault(CSP, []).append(f"send the missing data of {count}")
        silence = f"An hour with missing data counts as no reduction. {silence}".strip()
    if figures and not (tasks or figures.problems or by.heeds_deadlines):
        # No clock issues it, so it would otherwise be in no queue and never reach the ledger.
        tasks[CSP] = ["when its meter data is complete, mark it as decided by default, which issues it"]
    return _wait_for(tasks, due, silence, "issue")


def _wait_for_release(result: CapacityResult, by: Actor) -> Wait:
    figures, tasks = result.figures, _tasks(result)
    for_pjm = tasks.pop(PJM, [])
    # Without the accreditation every result of the year is unknown, and none can be dealt with first.
    can_go_on = MISSING_ACCREDITATION not in figures.problems
    if can_go_on and figures.awaits_earlier:
        for_pjm.append("deal first with the earlier test that is held, whose shortfall this one carries")
    if can_go_on and MISSING_OTHER_ZONES in figures.problems:
        for_pjm.append("deal first with this CSP's result in another zone, with which this one is netted")
    if CSP in tasks:
        for_pjm.append("go on without the missing peak loads, if the CSP does not give them")
    if result.awaits_ruling:
        doubts = {
            "the baselines that passed over many days": figures.locations_gappy,
            "the readings that look like a slip of units": figures.locations_with_slips,
        }
        for_pjm.append(f"approve or disallow {' and '.join(doubt for doubt in doubts if doubts[doubt])}")
    return _wait_for(({PJM.value: for_pjm} if for_pjm else {}) | tasks, None, "Nothing more is billed.")


def _wait_for_dispute(result: CapacityResult, by: Actor) -> Wait:
    figures, due = result.figures, by.business_days_on("performance_dispute_days")
    roles = [CSP] if figures.charge_cents or figures.assessed_cents or figures.bonus_cents else []
    return Wait(roles, "Accept or dispute the result", due, "It becomes final, and is billed.", "finalise")


def _wait_for_decision(result: CapacityResult, by: Actor) -> Wait:
    if revisions.is_held(result):
        return _wait_for_release(result, by)
    return Wait([PJM], "Decide the dispute", silence="Nothing more is billed.")


def _no_doubt(result: CapacityResult, by: Actor) -> str | None:
    return None if result.awaits_ruling else "No baseline or reading awaits a decision."


def _no_missing_peak(result: CapacityResult, by: Actor) -> str | None:
    return None if set(OWED_BY_CSP) & set(result.figures.problems) else "No PLC or WPL is missing."


def _no_correction(result: CapacityResult, by: Actor) -> str | None:
    return None if result.proposed_id else "No correction awaits a decision."


def _undecidable(result: CapacityResult, by: Actor) -> str | None:
    if problems := result.figures.problems:
        return f"The charge is unknown without {' and '.join(problems)}."
    return "Approve or disallow its doubtful data first." if result.awaits_ruling else None


def _no_charge(result: CapacityResult, by: Actor) -> str | None:
    return _undecidable(result, by) or (
        None if result.figures.assessed_cents > 0 else "There is no charge to waive."
    )


def _with_figures(sentence: str) -> Callable[[CapacityResult], str]:
    return lambda result: f"{sentence} {summarize(result)}"


STAGES: dict[str, Stage[CapacityResult]] = {
    S.PROVISIONAL: Stage(_with_figures("Provisional until meter data is due."), "info", _wait_for_data),
    S.HELD: Stage(_with_figures("It cannot be issued."), "warning", _wait_for_release),
    S.ISSUED: Stage(_with_figures("Issued, and open to dispute."), "warning", _wait_for_dispute),
    S.DISPUTED: Stage(
        _with_figures("The CSP has disputed it, and PJM will decide."), "danger", _wait_for_decision
    ),
    S.CORRECTION: Stage(
        _with_figures(
            "A change after meter data was due would lower the shortfall, and PJM will decide on it."
        ),
        "warning",
        lambda result, by: Wait(
            [PJM], "Admit or refuse the correction", silence="The ledger stays as it is."
        ),
    ),
    S.FINAL: Stage(lambda result: f"Final: {describe_calculation(result.figures)}.", "success"),
    S.VOID: Stage("No registration of this CSP had to reduce after all, so nothing is charged."),
}

# fmt: off
TRANSITIONS: list[Transition[CapacityResult]] = [
    Transition("accept", [S.ISSUED], S.FINAL, [CSP],
               "Accept", "Accepted by the CSP", services.finalise, forms.DecisionForm, tone="primary",
               hint="It becomes final now, and goes on the next bill."),
    Transition("dispute", [S.ISSUED], S.DISPUTED, [CSP],
               "Dispute", "Disputed by the CSP", services.dispute, forms.DisputeForm, tone="outline-danger",
               hint="Nothing more is billed until PJM has decided."),
    Transition("uphold", [S.DISPUTED], S.FINAL, [PJM],
               "Uphold the result", "Upheld by PJM", services.decide_dispute, forms.ExplainedDecisionForm,
               tone="primary", obstacle=_undecidable, other_targets=[S.ISSUED]),
    Transition("waive", [S.DISPUTED], S.FINAL, [PJM],
               "Waive the charge", "Decided for the CSP", services.waive, forms.WaiverForm,
               obstacle=_no_charge, other_targets=[S.ISSUED],
               hint="All of it or a part. What is left becomes final."),
    Transition("admit", [S.CORRECTION, S.DISPUTED, S.HELD], S.ISSUED, [PJM],
               "Admit the correction", "Correction admitted by PJM", services.admit_late_data,
               forms.DecisionForm, tone="primary", obstacle=_no_correction, other_targets=DECIDED,
               hint="A charge that was billed is adjusted on the next bill."),
    Transition("refuse", [S.CORRECTION, S.HELD], S.ISSUED, [PJM],
               "Refuse the correction", "Correction refused by PJM", services.refuse_late_data,
               forms.ExplainedDecisionForm, tone="outline-danger", obstacle=_no_correction,
               other_targets=DECIDED),
    Transition("approve", [S.HELD, S.DISPUTED], S.ISSUED, [PJM],
               "Approve the data", "Doubtful data approved by PJM", services.allow_doubtful_data,
               forms.DecisionForm, tone="primary", obstacle=_no_doubt, other_targets=[*DECIDED, S.DISPUTED],
               hint="The baselines and readings in question count as they are."),
    Transition("disallow_baselines", [S.HELD, S.DISPUTED], S.ISSUED, [PJM],
               "Disallow the data", "Doubtful data disallowed by PJM", services.disallow_doubtful_data,
               forms.ExplainedDecisionForm, tone="outline-danger", obstacle=_no_doubt,
               other_targets=[*DECIDED, S.DISPUTED], hint="Those locations then count as no reduction."),
    Transition("proceed", [S.HELD, S.DISPUTED], S.ISSUED, [PJM],
               "Go on without the peak loads", "PJM went on without the missing peak loads",
               services.proceed_without_peaks, forms.ExplainedDecisionForm, tone="outline-danger",
               obstacle=_no_missing_peak, other_targets=[*DECIDED, S.DISPUTED],
               hint="A location with no PLC or WPL then nominates nothing, and counts as no reduction."),
    Transition("reopen", [S.ISSUED, S.FINAL], S.ISSUED, [PJM],
               "Reopen", "Reopened by PJM", services.reopen, forms.ExplainedDecisionForm,
               other_targets=[S.HELD, S.CORRECTION], restarts=True, reverses=True,
               hint="Any waiver, refusal of late data or ruling on doubtful data is taken back, and the CSP "
                    "may dispute anew. What is in the ledger stands meanwhile."),
    Transition("request_retest", LIVE, None, [CSP],
               "Ask for a retest", "Retest requested by the CSP", request_retest,
               obstacle=why_no_retest,
               hint="It names those that fell short, and no time. You can change that until PJM "
                    "answers. A registration's later test replaces this one, for better or worse."),
    automatic("measure", [S.PROVISIONAL, S.VOID], S.PROVISIONAL,
              "Measured", services.report_figures, restarts=True),
    automatic("restore", [S.VOID], S.ISSUED,
              "Its dispatch was restored", services.restore, other_targets=[*DECIDED, S.DISPUTED]),
    automatic("recalculate", [S.PROVISIONAL], None,
              "Recalculated", services.report_figures, restarts=True, quiet=True),
    automatic("await_data", revisions.PAST_DATA_DEADLINE, S.PROVISIONAL,
              "Provisional again, because PJM entered a dispatch late and its data is not due yet"),
    automatic("issue", [S.PROVISIONAL], S.ISSUED,
              "Meter data fell due", services.issue, other_targets=[S.HELD]),
    automatic("finalise", [S.ISSUED], S.FINAL, "Not disputed in time", services.finalise),
    automatic("update", PAST_DUE, None, "Recalculated", services.report_figures, quiet=True),
    automatic("revise", [*PAST_DUE, S.PROVISIONAL], None, "Recalculated", services.report_figures),
    automatic("reissue", [S.HELD, S.ISSUED, S.CORRECTION, S.FINAL], S.ISSUED,
              "Issued anew", services.report_figures, restarts=True),
    automatic("hold", [S.ISSUED, S.CORRECTION, S.FINAL], S.HELD, "Held", services.report_figures),
    automatic("propose", [S.HELD, S.ISSUED, S.FINAL], S.CORRECTION,
              "A late change would lower the shortfall", services.report_figures),
    automatic("close", [S.HELD, S.ISSUED, S.CORRECTION], S.FINAL,
              "Closed, as nothing more is to be charged", services.report_figures),
    automatic("void", LIVE, S.VOID, "Nobody had to reduce after all", services.report_figures),
]
# fmt: on

RESULT = Workflow(
    CapacityResult,
    STAGES,
    TRANSITIONS,
    related=["zone", "csp", "current", "proposed", "approved"],
    lock_first=revisions.lock_years,
    after_storing=missing_data.update_data_deadlines,
)
