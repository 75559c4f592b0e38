"""Say what follows each kind of changed input, which `core.invalidation.changes.record_changes` announces."""

from compliance.capacity.calculation.jobs import assess_capacity
from compliance.capacity.deficiency.services import charge_deficiencies
from compliance.capacity.earnings.services import divide_capacity_earnings
from compliance.models import Commitment
from compliance.peaks.add_backs.jobs import has_emergency_registrations, update_add_backs
from compliance.peaks.winter.services import queue_outdated_wpls
from compliance.screens.jobs import invalidate_screenings
from core.invalidation import changes, subscribers
from core.invalidation.subscribers import Subscriber, Subscription
from core.models import InputChange
from markets.events.event_days import follow_event_days
from markets.events.roster.jobs import queue_changed_rosters
from markets.models import EventDispatch
from registrations.edc_checks.meter_data.compared_days import compare_new_csp_readings
from settlements.billing.allocation import services
from settlements.calculation.jobs import recalculate

Kind = InputChange.Kind
# A measured reduction depends on all of these kinds of input.
MEASURING = (Kind.METER, Kind.EVENT_DAY, Kind.LOCATION, Kind.DISPATCH, Kind.REGISTRATION, Kind.EVERYTHING)

# A change is stored for each subscriber that follows its kind, whose job handles it after the commit.
SUBSCRIPTIONS = {
    Subscriber.SETTLEMENTS: Subscription(
        follows=[*MEASURING, Kind.NODE],
        job=recalculate,
        title="Calculate settlements",
        lane="recalculation",
    ),
    Subscriber.ALLOCATIONS: Subscription(
        follows=[Kind.NODE, Kind.EVERYTHING],
        job=services.allocate_costs,
        title="Allocate costs",
        lane=services.LANE,
        page="allocation-list",
    ),
    Subscriber.CAPACITY_RESULTS: Subscription(
        follows=[*MEASURING, Kind.APPROVAL],
        job=assess_capacity,
        title="Calculate capacity results",
        lane="capacity",
        only_if=EventDispatch.objects.exists,
    ),
    Subscriber.DEFICIENCY: Subscription(
        follows=[Kind.LOCATION, Kind.REGISTRATION, Kind.APPROVAL, Kind.EVERYTHING],
        job=charge_deficiencies,
        title="Charge deficiency",
        lane="capacity-earnings",
        only_if=Commitment.objects.exists,
        page="deficiency-list",
    ),
    Subscriber.CAPACITY_EARNINGS: Subscription(
        follows=[Kind.LOCATION, Kind.CUSTOMER, Kind.REGISTRATION, Kind.APPROVAL],
        job=divide_capacity_earnings,
        title="Divide capacity earnings",
        lane="capacity-earnings",
        only_if=Commitment.objects.exists,
    ),
    Subscriber.ADD_BACKS: Subscription(
        follows=MEASURING,
        job=update_add_backs,
        title="Work out add-backs",
        lane="add-backs",
        only_if=has_emergency_registrations,
        page="add-back-list",
    ),
}


def connect() -> None:
    subscribers.SUBSCRIPTIONS.update(SUBSCRIPTIONS)
    # These run at once, in this order, inside the transaction that makes the change.
    changes.RECEIVERS[Kind.METER] = [compare_new_csp_readings, invalidate_screenings, queue_outdated_wpls]
    changes.RECEIVERS[Kind.REGISTRATION] = [follow_event_days, queue_changed_rosters]
