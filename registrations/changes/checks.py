"""Say why a change cannot be asked for, or can no longer be applied."""

from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date
from typing import Any

from django.db.models import Q
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from registrations.changes.effects import enrolments_for
from registrations.enrollment.nominations import calculate_nominations
from registrations.enrollment.review.holds import lock_locations
from registrations.enrollment.review.qualification import Outcome, check_listings
from registrations.locations.selectors import enrolled_on, node_on, reductions_on, values_on
from registrations.models import (
    ChangeLine,
    Enrolment,
    Listing,
    LocationTerm,
    Registration,
    RegistrationChange,
)
from tariff.hours import long_date
from tariff.numbers import format_trimmed, from_scaled

Action, Name = ChangeLine.Action, LocationTerm.Name


def subjects_decided_by(lines: Sequence[ChangeLine]) -> set[tuple[Any, ...]]:
    """Return what these lines decide: a location's value by name, or its place in a registration."""
    return {
        (line.location_id, topic)
        for line in lines
        for topic in (line.values if line.action == Action.UPDATE else [line.change.registration_id])
    }


def overlapping_changes(
    change: RegistrationChange, lines: Sequence[ChangeLine], statuses: Sequence[str]
) -> dict[RegistrationChange, list[ChangeLine]]:
    """Return the other changes, with all their lines, that decide any of the same subjects."""
    near = ChangeLine.objects.filter(location__in=among(line.location_id for line in lines))
    others = ChangeLine.objects.filter(change__in=near.values("change"), change__status__in=statuses)
    found = map_reduce(others.exclude(change=change.pk).select_related("change"), lambda line: line.change)
    topics = subjects_decided_by(lines)
    return {other: theirs for other, theirs in found.items() if topics & subjects_decided_by(theirs)}


def have_same_days(change: RegistrationChange, other: RegistrationChange) -> bool:
    return (change.start, change.stop) == (other.start, other.stop)


def depend_on_order(change: RegistrationChange, other: RegistrationChange) -> bool:
    """Tell whether the order of confirmation would decide which of two changes holds.

    It would if they start on the same day, or if one starts inside the other's period.
    """
    earlier, later = sorted((change, other), key=lambda case: case.start)
    return earlier.start == later.start or bool(earlier.stop and later.start < earlier.stop)


def problems_of(change: RegistrationChange, lines: Sequence[ChangeLine], by: Actor) -> list[str]:
    """Check that the registration still covers the change's first day, and would still qualify."""
    registration = change.registration
    if registration.status not in Registration.APPROVED:
        return ["The registration is not confirmed."]
    if registration.stop and registration.stop <= change.start:
        return ["The registration ends before that day."]
    if moves := [line for line in lines if line.action != Action.UPDATE]:
        return _move_problems(change, moves, lines, by)
    return list(_size_problems(change, lines, by))


def _new_reductions(lines: Sequence[ChangeLine]) -> dict[Any, int]:
    return {line.location_id: line.reduction_watts for line in lines if line.reduction_watts is not None}


def _size_problems(change: RegistrationChange, lines: Sequence[ChangeLine], by: Actor) -> Iterator[str]:
    if new := _new_reductions(lines):
        members = enrolled_on([change.registration_id], change.start).get(change.registration_id, [])
        watts = sum((reductions_on(members, change.start) | new).values())
        if watts < (least := by.parameters.whole("least_reduction_kw")) * 1000:
            yield f"It could reduce {format_trimmed(from_scaled(watts, 3))} kW, but {least} kW is needed."


def _move_problems(
    change: RegistrationChange, moves: Sequence[ChangeLine], lines: Sequence[ChangeLine], by: Actor
) -> list[str]:
    """Check the first day, and each later one on which a move already on file alters the locations."""
    registration = change.registration
    members = set(enrolled_on([registration.pk], change.start).get(registration.pk, ()))
    for line in moves:
        if (line.location_id in members) == (line.action == Action.ADD):
            state = "already" if line.action == Action.ADD else "not"
            return [f"{line.location} is {state} in the registration on {long_date(change.start)}."]
    joining = [line.location for line in moves if line.action == Action.ADD]
    nodes = values_on(Name.NODE, [location.pk for location in joining], change.start)
    node = node_on(registration, change.start)
    place = (registration.edc_id, registration.zone_id, node)
    if any((location.edc_id, location.zone_id, nodes[location.pk]) != place for location in joining):
        return ["A new location must have the registration's EDC, zone and pricing point."]
    lock_locations(joining)
    rows = [*registration.enrolments.select_related("location"), *enrolments_for(change, moves)]
    periods, stop = Enrolment.periods(rows), registration.stop or date.max
    later = registration.enrolments.filter(Q(valid_from__gt=change.start, valid_from__lt=stop))
    for day in sorted({change.start, *later.values_list("valid_from", flat=True)}):
        enrolled = [row for first, until, row in periods if first <= day < until]
        if problems := _failed_checks(registration, enrolled, day, _new_reductions(lines), by):
            return problems
    return []


def _failed_checks(
    registration: Registration, enrolled: Sequence[Enrolment], day: date, new: dict[Any, int], by: Actor
) -> list[str]:
    if not enrolled:
        return ["That would leave it with no location. Terminate it instead."]
    ids = [row.location_id for row in enrolled]
    watts, nodes = reductions_on(ids, day) | new, values_on(Name.NODE, ids, day)
    listings = []
    for row in enrolled:
        location = copy(row.location)
        location.reduction_watts, location.node_id = watts[location.pk], nodes[location.pk]
        listings.append(Listing(location=location, **row.pledge))
    changed, listed = copy(registration), {registration.pk: listings}
    changed.start = day
    # Check as the system, so that the messages, which can reach the history, name no other CSP.
    checks = check_listings([changed], listed, calculate_nominations([changed], listed), by.system)[
        registration.pk
    ]
    return [check.text for check in checks if check.outcome == Outcome.FAILED or check.stops_review]
