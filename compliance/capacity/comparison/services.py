"""Record a CSP's comparison method for a Guaranteed Load Drop location in an event (8.9(i)(b))."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from more_itertools import map_reduce

from compliance.capacity.calculation.data_deadlines import DATA_DAYS_PARAMETER
from compliance.capacity.calculation.staleness import capacity_dispatches, queue_remeasurement
from compliance.models.comparison_loads import ComparisonChoice
from compliance.peaks.add_backs.jobs import mark_add_backs
from core.actors import Actor
from core.models import Role
from core.reference.parameters import parameters_on
from core.refusals import Invalid
from core.workflow import Act
from markets.events.selectors import data_due
from markets.models import Event, EventDispatch
from registrations.baselines.inputs import read_meters
from registrations.enrollment.selectors import locations_on
from registrations.models import Enrolment, Location, Registration
from tariff.hours import ONE_DAY, days_from, hours_of, long_date

Status, Method = ComparisonChoice.Status, ComparisonChoice.Method
FURTHEST_DAYS = 366


def load_drop_dispatches() -> QuerySet[EventDispatch]:
    return EventDispatch.standing().filter(registration__capacity_method=Registration.CapacityMethod.GLD)


@transaction.atomic
def choose_methods(by: Actor, picks: Sequence[ComparisonChoice]) -> None:
    """Save new choices of method. Each applies at once, unless it must wait for PJM's approval."""
    by.require(Role.CSP)
    _lock([pick.location_id for pick in picks])
    for event, event_picks in map_reduce(picks, lambda pick: pick.event).items():
        _find_exceptions(by, event, event_picks)
    asked, used = [pick for pick in picks if pick.exception], [pick for pick in picks if not pick.exception]
    if unexplained := next((pick for pick in asked if not pick.reason), None):
        raise Invalid(f"{unexplained.exception} To ask for PJM's approval, give a reason.", "reason")
    _replace(by, picks, Status.REQUESTED)
    if asked:
        ComparisonChoice.workflow.open(asked, by, Status.REQUESTED, "Chosen by the CSP, for PJM to approve.")
    if used:
        _put_to_use(by, used)
        ComparisonChoice.workflow.open(used, by, Status.IN_USE, "Chosen by the CSP.", quiet=True)


def approve_choices(act: Act[ComparisonChoice]) -> None:
    _put_to_use(act.by, act.cases)


def lock_locations_of(choices: list[UUID]) -> None:
    _lock(ComparisonChoice.objects.filter(pk__in=choices).values("location"))


def _lock(locations: Iterable[Any]) -> None:
    list(Location.objects.filter(pk__in=locations).order_by("pk").select_for_update(no_key=True).values("pk"))


def _put_to_use(by: Actor, picks: Sequence[ComparisonChoice]) -> None:
    _replace(by, picks, Status.IN_USE)
    enrolled = Enrolment.objects.filter(location__in=[pick.location_id for pick in picks])
    dispatches = capacity_dispatches().filter(
        event__in={pick.event_id for pick in picks}, registration__in=enrolled.values("registration")
    )
    queue_remeasurement(by, dispatches, "A comparison method was chosen")
    mark_add_backs(by, ((dispatch.registration_id, day) for dispatch in dispatches for day in dispatch.days))


def _replace(by: Actor, picks: Sequence[ComparisonChoice], status: str) -> None:
    keys = {(pick.event_id, pick.location_id) for pick in picks}
    rows = ComparisonChoice.objects.filter(status=status, location__in=[location for _, location in keys])
    if old := [pk for pk, *key in rows.values_list("pk", "event", "location") if tuple(key) in keys]:
        ComparisonChoice.workflow.perform("replace", old, by.system)


def _find_exceptions(by: Actor, event: Event, picks: Sequence[ComparisonChoice]) -> None:
    """Check each choice, and set its `exception` to the reason that it needs PJM's approval, if any."""
    dispatches = _dispatches_of(event, [pick.location_id for pick in picks])
    days, due_after = {pk: dispatch.days for pk, dispatch in dispatches.items()}, cache(data_due)
    comparing = defaultdict(list)
    for pick in picks:
        if pick.location_id not in days:
            raise Invalid(
                f"{pick.location} was not dispatched in that event as a Guaranteed Load Drop.", "location"
            )
        entered_on = dispatches[pick.location_id].entered_on
        due = due_after(days[pick.location_id][-1], entered_on, DATA_DAYS_PARAMETER)
        is_late = by.heeds_deadlines and due < by.today
        pick.exception = f"Meter data and methods were due by {long_date(due)}." if is_late else ""
        if pick.comparable_day:
            _check_day(by, pick.comparable_day, days[pick.location_id])
            comparing[days[pick.location_id][0]].append(pick)
    for day, alike in comparing.items():
        _find_day_exceptions(day, alike)


def _dispatches_of(event: Event, locations: Collection[UUID]) -> dict[UUID, EventDispatch]:
    """Map each location to its dispatch in the event."""
    enrolled = Enrolment.objects.filter(location__in=locations).values("registration")
    dispatches = list(load_drop_dispatches().filter(event=event, registration__in=enrolled))
    members = {day: locations_on([row.registration_id for row in dispatches], day) for day in event.days}
    return {
        location.pk: dispatch
        for dispatch in dispatches
        for day in dispatch.days
        for location in members[day][dispatch.registration_id]
    }


def _check_day(by: Actor, day: date, event_days: Sequence[date]) -> None:
    if day in event_days:
        raise Invalid("The comparable day cannot be a day of the event itself.", "comparable_day")
    if day >= by.today:
        raise Invalid("That day is not over yet.", "comparable_day")
    if abs((day - event_days[0]).days) > FURTHEST_DAYS:
        raise Invalid("Choose a day within a year of the event.", "comparable_day")


def _find_day_exceptions(day: date, picks: Sequence[ComparisonChoice]) -> None:
    """Note where a comparable day is not among the 10 days before, or those days have gaps (Manual 19)."""
    count = parameters_on(day).whole("comparable_day_look_back_days")
    usual = days_from(day - timedelta(days=count), day)
    loads = read_meters([(pick.location.meter_id, None) for pick in picks], usual[0], day).loads
    for pick, readings in zip(picks, loads.present.sum(axis=2).tolist(), strict=True):
        found = [pick.exception]
        if pick.comparable_day and pick.comparable_day not in usual:
            span = f"{long_date(usual[0])} to {long_date(day - ONE_DAY)}"
            picked = long_date(pick.comparable_day)
            found.append(f"{picked} is not one of the {count} days before the event, {span}.")
        counts = zip(usual, readings, strict=True)
        if short := [str(earlier) for earlier, read in counts if read < len(hours_of(earlier))]:
            lack = f"{pick.location} lacks readings on {', '.join(short)}"
            found.append(f"All {count} days before the event must be supplied, and {lack}.")
        pick.exception = " ".join(filter(None, found))
