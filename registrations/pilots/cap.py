"""Calculate the MW left under the cap on all pilots together. We read the cap as holding on each day."""

from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from django.db.models import Q

from core.actors import Actor
from core.models import ParameterValue, Role
from registrations.models import Pilot
from tariff.hours import ONE_DAY
from tariff.numbers import format_trimmed, from_millionths
from tariff.parameters import DEFAULTS

CAP = "pilot_cap_mw"
# A CSP sees the other CSPs' MW rounded up to a multiple of the cap divided by this.
STEPS = 5


def megawatts(watts: int) -> str:
    return f"{format_trimmed(from_millionths(watts))} MW"


@dataclass(frozen=True)
class Headroom:
    """This holds the cap and the approved watts over days on which neither changes."""

    first_day: date
    stop: date
    cap_watts: int
    approved_watts: int

    @property
    def last_day(self) -> date | None:
        return None if self.stop == date.max else self.stop - ONE_DAY

    @property
    def free_watts(self) -> int:
        return max(0, self.cap_watts - self.approved_watts)


def headroom_between(first: date, stop: date = date.max, *only: Q) -> list[Headroom]:
    """Return the exact headroom over the period, counting the pilots that match `only`."""
    pilots = list(Pilot.objects.filter(*only, status__in=Pilot.GRANTED, start__lt=stop, stop__gt=first))
    caps = list(ParameterValue.objects.filter(name=CAP))
    edges = {day for pilot in pilots for day in (pilot.start, pilot.stop)}
    edges |= {day for cap in caps for day in (cap.valid_from, cap.valid_to) if day}
    rooms = []
    for day, following in pairwise([first, *sorted(day for day in edges if first < day < stop), stop]):
        # A millionth of a MW is a watt.
        cap = ParameterValue.holding(caps, day)
        approved = sum(pilot.watts for pilot in pilots if pilot.covers(day))
        rooms.append(Headroom(day, following, cap.millionths if cap else DEFAULTS.millionths(CAP), approved))
    return rooms


def headroom_seen_by(by: Actor, first: date, stop: date = date.max) -> list[Headroom]:
    """Return the exact headroom for PJM, and for a CSP the least that is free from today on.

    From exact figures a CSP could subtract its own, and read each rival pilot's MW and dates off the steps in
    what is left. So the others count as their highest total to come, rounded up, on every day alike.
    """
    if by.has_role(Role.PJM):
        return headroom_between(first, stop)
    is_own = Q(csp=by.organisation)
    others = headroom_between(by.today, date.max, ~is_own)
    step = max(others[0].cap_watts // STEPS, 1)
    assumed = -(-max(room.approved_watts for room in others) // step) * step
    return [
        replace(
            room, approved_watts=max(room.approved_watts, min(room.approved_watts + assumed, room.cap_watts))
        )
        for room in headroom_between(first, stop, is_own)
    ]


def least_headroom(first: date, stop: date) -> Headroom:
    return min(headroom_between(first, stop), key=lambda room: room.free_watts)
