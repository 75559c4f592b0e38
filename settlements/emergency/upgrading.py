"""The job that a migration queues, for the event days that release ad11603 left short of money or time."""

from django.db import transaction
from django.db.models import Q

from core.jobs import Run, job
from markets.models import Event, EventDispatch
from settlements.emergency.calls import data_deadline
from settlements.emergency.posted import recalculate_partners
from settlements.models import Settlement
from settlements.services.late_events import RECORDED_LATE
from settlements.services.review import recalculate


@job
def put_right_event_days(run: Run) -> str:
    """Give back hours that were left to an unposted settlement, and the time that a late recording brings."""
    by, events = run.by.system, Event.objects.exclude(status=Event.Status.CANCELLED)
    days = sorted({day for event in events for day in event.days})
    unpaid = Settlement.objects.filter(Q(approved=None) | Q(is_unsubmitted=True))
    for day in days:
        cases = list(
            unpaid.filter(day=day).exclude(status=Settlement.Status.VOIDED).select_related("registration")
        )
        late = EventDispatch.standing().filter(
            event__in=[one for one in events if day in one.days], entered_on__gt=day
        )
        entered = dict(late.values_list("registration", "entered_on"))
        in_time = {one for one in set(entered.values()) if by.today <= data_deadline(day, one)}
        with transaction.atomic():
            run.require_lease()
            recalculate_partners(by, cases)
            recalculate(
                by, [case for case in cases if entered.get(case.registration_id) in in_time], RECORDED_LATE
            )
    return f"Event days looked at: {len(days):,}."
