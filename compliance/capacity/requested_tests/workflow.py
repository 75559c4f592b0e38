"""Define the workflow of a request for a test. The tariff sets none, so it is our choice."""

from compliance.capacity.requested_tests import following, forms, services
from compliance.models.requested_tests import CapacityTestRequest
from core.actors import Actor
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic

S = CapacityTestRequest.Status
ANSWERED = [S.SCHEDULED, S.TESTED]


def _wait_for_pjm(request: CapacityTestRequest, by: Actor) -> Wait:
    task = f"Schedule or refuse the {request.kind}"
    if spans := request.preferred_spans:
        task += f" (first choice: {spans[0]})"
    silence = f"The request expires{', and the failed test stands' if request.retest_of_id else ''}."
    return Wait([Role.PJM], task, max(request.last_day, by.today), silence, "expire")


def _span(request: CapacityTestRequest) -> str:
    assert request.event is not None
    return request.event.span_text


STAGES: dict[str, Stage[CapacityTestRequest]] = {
    S.REQUESTED: Stage(
        lambda request: f"PJM has yet to schedule the {request.kind}.", "warning", _wait_for_pjm
    ),
    S.SCHEDULED: Stage(lambda request: f"The {request.kind} is scheduled for {_span(request)}.", "info"),
    S.TESTED: Stage(lambda request: f"The {request.kind} ran {_span(request)}.", "success"),
    S.REFUSED: Stage("PJM has refused it. The CSP may ask again.", "danger"),
    S.WITHDRAWN: Stage("The CSP has withdrawn it."),
    S.EXPIRED: Stage("Its Delivery Year ended before it was scheduled."),
    S.VOID: Stage("The first test no longer stands, so there is nothing to take again."),
}

# fmt: off
TRANSITIONS: list[Transition[CapacityTestRequest]] = [
    Transition("schedule", [S.REQUESTED], S.SCHEDULED, [Role.PJM],
               "Schedule", "Scheduled by PJM", services.schedule, forms.ScheduleForm, tone="primary",
               other_targets=[S.TESTED], in_bulk=False,
               hint="This declares a test for just these registrations, and tells the CSP."),
    Transition("refuse", [S.REQUESTED], S.REFUSED, [Role.PJM],
               "Refuse", "Refused by PJM", form=ExplainedForm, tone="outline-danger",
               hint="Say why. The CSP may ask again."),
    Transition("reopen", [S.REFUSED], S.REQUESTED, [Role.PJM],
               "Take back the refusal", "Refusal taken back by PJM", services.reopen, reverses=True),
    Transition("withdraw", [S.REQUESTED], S.WITHDRAWN, [Role.CSP],
               "Withdraw", "Withdrawn by the CSP", tone="outline-danger"),
    automatic("cover", [S.REQUESTED], S.SCHEDULED,
              "PJM declared a test of these registrations", following.cover, other_targets=[S.TESTED]),
    automatic("complete", [S.SCHEDULED], S.TESTED, "The test ended", quiet=True),
    automatic("resume", [S.TESTED], S.SCHEDULED, "The test's times were corrected", quiet=True),
    automatic("return", ANSWERED, S.REQUESTED,
              "Back with PJM, because its test was called off", following.forget_test),
    automatic("void", [S.REQUESTED], S.VOID, "The first test was called off"),
    automatic("restore", [S.VOID], S.REQUESTED, "The first test stands again"),
    automatic("expire", [S.REQUESTED], S.EXPIRED, "Not scheduled within its Delivery Year"),
]
# fmt: on

TEST_REQUEST = Workflow(
    CapacityTestRequest,
    STAGES,
    TRANSITIONS,
    related=["csp", "zone", "event"],
    lock_first=services.lock_zones_of,
)
