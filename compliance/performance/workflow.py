"""The life of a capacity result, and of a comparison method. The tariff sets neither: both are our choice."""

from compliance.models.performance import CapacityResult, ComparisonChoice
from compliance.performance import choices, forms, results
from compliance.performance.results import describe
from core.actors import SYSTEM, Actor
from core.forms import ExplainedForm
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow
from tariff.baselines.steps import count_of
from tariff.calendars import delivery_year

S, M = CapacityResult.Status, ComparisonChoice.Status
CSP, PJM = Role.CSP, Role.PJM
LIVE = [status for status in S if status != S.VOID]


def _task_for_pjm(result: CapacityResult) -> str:
    return f"Enter {' and '.join(result.figures.problems)} for {result.year_label}"


def _for_data(result: CapacityResult, by: Actor) -> Wait:
    # An event that is entered late must not find its days to dispute gone as well.
    due, figures = max(results.data_due(result.last_day), result.due or by.today), result.current
    for_pjm: dict[str, str] = {PJM: _task_for_pjm(result)} if figures and figures.problems else {}
    if not (figures and figures.locations_lacking):
        return Wait([], "", due, lapse="issue", options=for_pjm)
    task = f"Send the missing data of {count_of(figures.locations_lacking, 'location')}"
    return Wait([CSP], task, due, "An hour with missing data counts as no reduction.", "issue", for_pjm)


def _for_pjm(result: CapacityResult, by: Actor) -> Wait:
    task = "Approve or disallow the baselines that passed over many days"
    return Wait(
        [PJM], _task_for_pjm(result) if result.figures.problems else task, silence="Nothing is billed."
    )


def _for_dispute(result: CapacityResult, by: Actor) -> Wait:
    due, roles = by.business_days_on("performance_dispute_days"), [CSP] if result.figures.charge_cents else []
    return Wait(roles, "Accept or dispute the result", due, "It becomes final, and is billed.", "finalise")


def _no_baselines(result: CapacityResult, by: Actor) -> str | None:
    return None if results.awaits_baseline_decision(result) else "No baseline awaits a decision."


def _no_correction(result: CapacityResult, by: Actor) -> str | None:
    return None if result.proposed_id else "No correction awaits a decision."


def _no_charge(result: CapacityResult, by: Actor) -> str | None:
    return None if result.figures.charge_cents > 0 else "There is no charge to waive."


def _no_retest(result: CapacityResult, by: Actor) -> str | None:
    if not (result.is_test and result.figures.shortfall_watts):
        return "Only a failed test can be taken again."
    if result.retest_requested_at:
        return "A retest has been asked for already."
    is_over = by.heeds_deadlines and delivery_year(by.today) > result.delivery_year
    return "Its Delivery Year is over." if is_over else None


STAGES: dict[str, Stage[CapacityResult]] = {
    S.PROVISIONAL: Stage(
        lambda one: f"Provisional until meter data is due: {describe(one.figures)}.", "info", _for_data
    ),
    S.HELD: Stage("Meter data was due, but the result cannot be issued until PJM acts.", "warning", _for_pjm),
    S.ISSUED: Stage(
        lambda one: f"Issued, and open to dispute: {describe(one.figures)}.", "warning", _for_dispute
    ),
    S.DISPUTED: Stage(
        "The CSP has disputed it, and PJM will decide.",
        "danger",
        lambda one, by: Wait([PJM], "Decide the dispute", silence="Nothing more is billed."),
    ),
    S.CORRECTION: Stage(
        "A change after meter data was due would lower the charge, and PJM will decide on it.",
        "warning",
        lambda one, by: Wait([PJM], "Admit or refuse the correction", silence="The ledger stays as it is."),
    ),
    S.FINAL: Stage(lambda one: f"Final: {describe(one.figures)}.", "success"),
    S.VOID: Stage("No registration of this CSP had to reduce after all, so nothing is charged."),
}

# fmt: off
TRANSITIONS: list[Transition[CapacityResult]] = [
    Transition("accept", [S.ISSUED], S.FINAL, [CSP],
               "Accept", "Accepted by the CSP", results.finalise, tone="primary",
               hint="It becomes final now, and goes on the next bill."),
    Transition("dispute", [S.ISSUED], S.DISPUTED, [CSP],
               "Dispute", "Disputed by the CSP", form=forms.DisputeForm, tone="outline-danger",
               hint="Nothing more is billed until PJM has decided."),
    Transition("uphold", [S.DISPUTED], S.FINAL, [PJM],
               "Uphold the result", "Upheld by PJM", results.finalise, ExplainedForm, tone="primary"),
    Transition("waive", [S.DISPUTED], S.FINAL, [PJM],
               "Waive the charge", "Decided for the CSP", results.waive, forms.WaiverForm,
               obstacle=_no_charge, hint="All of it or a part. What is left becomes final."),
    Transition("admit", [S.CORRECTION, S.DISPUTED], S.ISSUED, [PJM],
               "Admit the correction", "Correction admitted by PJM", results.admit, tone="primary",
               obstacle=_no_correction, other_targets=[S.HELD, S.FINAL],
               hint="A charge that was billed is adjusted on the next bill."),
    Transition("refuse", [S.CORRECTION], S.ISSUED, [PJM],
               "Refuse the correction", "Correction refused by PJM", results.resume, ExplainedForm,
               tone="outline-danger", other_targets=[S.FINAL]),
    Transition("approve", [S.HELD], S.ISSUED, [PJM],
               "Approve the baselines", "Baselines approved by PJM", results.allow_baselines, tone="primary",
               obstacle=_no_baselines, other_targets=[S.HELD]),
    Transition("disallow_baselines", [S.HELD], S.ISSUED, [PJM],
               "Disallow the baselines", "Baselines disallowed by PJM", results.disallow_baselines,
               ExplainedForm, tone="outline-danger", obstacle=_no_baselines, other_targets=[S.HELD],
               hint="Those locations then count as no reduction."),
    Transition("request_retest", LIVE, None, [CSP],
               "Ask for a retest", "Retest requested by the CSP", results.request_retest, obstacle=_no_retest,
               hint="A registration's later test replaces this one, for better or worse."),
    Transition("measure", [S.PROVISIONAL, S.VOID], S.PROVISIONAL, [SYSTEM],
               "", "Measured", results.report, restarts=True),
    Transition("recalculate", [S.PROVISIONAL], None, [SYSTEM],
               "", "Recalculated", results.report, restarts=True, quiet=True),
    Transition("issue", [S.PROVISIONAL], S.ISSUED, [SYSTEM],
               "", "Meter data fell due", results.issue, other_targets=[S.HELD]),
    Transition("finalise", [S.ISSUED], S.FINAL, [SYSTEM], "", "Not disputed in time", results.finalise),
    Transition("update", [S.HELD, S.ISSUED, S.DISPUTED, S.FINAL], None, [SYSTEM],
               "", "Recalculated", results.report, quiet=True),
    Transition("revise", [S.DISPUTED], None, [SYSTEM], "", "Recalculated", results.report),
    Transition("reissue", [S.HELD, S.ISSUED, S.CORRECTION, S.FINAL], S.ISSUED, [SYSTEM],
               "", "Issued anew", results.reissue, other_targets=[S.HELD], restarts=True),
    Transition("propose", [S.ISSUED, S.CORRECTION, S.FINAL], S.CORRECTION, [SYSTEM],
               "", "A late change would lower the charge", results.report),
    Transition("propose", [S.DISPUTED], None, [SYSTEM],
               "", "A late change would lower the charge", results.report),
    Transition("resume", [S.CORRECTION], S.ISSUED, [SYSTEM],
               "", "The late change was undone", results.resume, other_targets=[S.FINAL]),
    Transition("void", LIVE, S.VOID, [SYSTEM], "", "Nobody had to reduce after all", results.finalise),
]
# fmt: on

RESULT = Workflow(CapacityResult, STAGES, TRANSITIONS, related=["zone", "csp", "current"])

CHOICE_STAGES: dict[str, Stage[ComparisonChoice]] = {
    M.REQUESTED: Stage(
        "It needs PJM's approval. Until then the location keeps the method that it had.",
        "warning",
        lambda one, by: Wait([PJM], "Approve or refuse the comparison method", silence="It is not used."),
    ),
    M.IN_USE: Stage("It gives this location's comparison load in the event.", "success"),
    M.REFUSED: Stage("PJM has refused it.", "danger"),
    M.REPLACED: Stage("The CSP has chosen another since."),
}

# fmt: off
CHOICE_TRANSITIONS: list[Transition[ComparisonChoice]] = [
    Transition("approve", [M.REQUESTED], M.IN_USE, [PJM],
               "Approve", "Approved by PJM", choices.approve_choices, tone="primary"),
    Transition("refuse", [M.REQUESTED], M.REFUSED, [PJM],
               "Refuse", "Refused by PJM", form=ExplainedForm, tone="outline-danger"),
    Transition("replace", [M.REQUESTED, M.IN_USE], M.REPLACED, [SYSTEM],
               "", "Replaced by a later choice", quiet=True),
]
# fmt: on

CHOICE = Workflow(
    ComparisonChoice,
    CHOICE_STAGES,
    CHOICE_TRANSITIONS,
    related=["location", "event", "station"],
    lock_first=choices.lock_locations_of,
)
