from core.actors import Actor
from core.models import HistoryEntry, Role, WorkItem
from core.web.forms import ActForm
from core.workflow import Act, Stage, Transition, Wait, Workflow, automatic
from core.workflow.history import history_entry
from markets.events.acts import services
from markets.events.acts.forms import (
    AcknowledgeForm,
    AddForm,
    CancelForm,
    CorrectForm,
    ExtendForm,
    ReinstateForm,
    ReleaseForm,
)
from markets.events.pais.forms import PaisForm
from markets.events.pais.services import NOT_FOR_TESTS, enter_pais
from markets.events.services import finish_declarations, lock_zones_of
from markets.models import Event, EventCall
from markets.models.events import UNANSWERED
from tariff.events import describe_moment

DECLARED, ENDED, CANCELLED = Event.Status.DECLARED, Event.Status.ENDED, Event.Status.CANCELLED
ACKNOWLEDGE = "acknowledge"


class EventWorkflow(Workflow[Event]):
    def _apply(self, row: Transition[Event], act: Act[Event], form: ActForm) -> None:
        """Keep an acknowledgement between one CSP and PJM: rivals see no history entry or new version."""
        if row.act != ACKNOWLEDGE:
            finished = finish_declarations(act.by)
            for case in act.cases:
                if case.pk in finished:
                    case.refresh_from_db(fields=["version"])
            return super()._apply(row, act, form)
        services.acknowledge(act)
        calls = EventCall.objects.filter(event__in=act.cases, csp=act.by.organisation)
        HistoryEntry.objects.bulk_create(
            history_entry(act.by, call, row.act, f"{row.done}.", comment=act.data["comment"])
            for call in calls
        )
        done = WorkItem.objects.filter(subject_id__in=[case.pk for case in act.cases])
        done.filter(organisation=act.by.organisation).delete()
        return None


def _wait_for_csps(event: Event, by: Actor) -> Wait | None:
    if not by.policy.announces_events:
        return None
    if event.status == CANCELLED:
        return Wait([UNANSWERED], "Acknowledge that PJM cancelled it")
    due = max(event.day, by.today) if event.status == DECLARED else None
    return Wait([UNANSWERED], "Acknowledge PJM's request", due, "The dispatch stands all the same.")


def _nothing_to_answer(event: Event, by: Actor) -> str | None:
    call = next((call for call in event.calls.all() if call.csp_id == by.organisation.pk), None)
    if call and call.acknowledged_at:
        return f"It was acknowledged at {describe_moment(call.acknowledged_at)}."
    return None if call and call.needs_answer else "This event asks for no acknowledgement from you."


def _ended(event: Event, by: Actor) -> str | None:
    if event.end > by.now or not by.heeds_deadlines:
        return None
    return f"It ended at {describe_moment(event.end)}. Declare a new event, or correct this one."


# fmt: off
EVENT = EventWorkflow(
    Event,
    {
        DECLARED: Stage(lambda event: f"PJM has asked for load to be reduced, {event.span_text}.", "danger",
                        _wait_for_csps),
        ENDED: Stage(lambda event: f"It ran {event.span_text}.", "success", _wait_for_csps),
        CANCELLED: Stage("PJM cancelled it. Nothing is paid or charged for it.", "secondary", _wait_for_csps),
    },
    [
        Transition(ACKNOWLEDGE, [DECLARED, ENDED, CANCELLED], None, [Role.CSP],
                   "Acknowledge", "Acknowledged", form=AcknowledgeForm, tone="primary",
                   obstacle=_nothing_to_answer, hint="PJM sees that you have its latest message."),
        Transition("extend", [DECLARED], DECLARED, [Role.PJM],
                   "Extend", "Extended by PJM", services.extend, ExtendForm, obstacle=_ended,
                   other_targets=[ENDED], restarts=True, quiet=True,
                   hint="The CSPs of those zones are told at once, and asked to acknowledge again."),
        Transition("release", [DECLARED], DECLARED, [Role.PJM],
                   "Release or call off", "Released by PJM", services.release, ReleaseForm, obstacle=_ended,
                   other_targets=[ENDED], restarts=True, quiet=True,
                   hint="Ends it early. Each request still lasts its minimum, but a zone that has not "
                        "started is called off."),
        Transition("pais", [DECLARED, ENDED], None, [Role.PJM],
                   "Enter PAIs", "PAIs or bonus rate entered by PJM", enter_pais, PaisForm,
                   obstacle=lambda event, by: NOT_FOR_TESTS if event.is_test else None,
                   in_bulk=False, quiet=True,
                   hint="Say which times were Performance Assessment Intervals (PAIs), in which a shortfall "
                        "costs the full rate and a surplus earns the bonus rate."),
        Transition("correct", [DECLARED, ENDED], ENDED, [Role.PJM],
                   "Correct", "Corrected by PJM", services.correct, CorrectForm,
                   other_targets=[DECLARED], restarts=True, quiet=True,
                   hint="For what was entered wrongly. Settlements and performance are worked out again."),
        Transition("add", [DECLARED, ENDED], ENDED, [Role.PJM],
                   "Add or leave out", "PJM went over the registrations", services.add, AddForm,
                   other_targets=[DECLARED], restarts=True, quiet=True,
                   hint="An added registration is settled and measured like the others. “Correct” takes one "
                        "out again."),
        Transition("cancel", [DECLARED, ENDED], CANCELLED, [Role.PJM],
                   "Cancel the event", "Cancelled by PJM", services.cancel, CancelForm,
                   tone="outline-danger", quiet=True,
                   hint="For one that should never have been entered. Nothing is paid or charged for it."),
        Transition("reinstate", [CANCELLED], ENDED, [Role.PJM],
                   "Undo the cancellation", "Reinstated by PJM", services.reinstate, ReinstateForm,
                   other_targets=[DECLARED], restarts=True, quiet=True,
                   hint="Its dispatches stand again, with the times and offers that they had."),
        automatic("end", [DECLARED], ENDED, "It ended", services.end, quiet=True),
    ],
    lock_first=lock_zones_of,
)
# fmt: on
