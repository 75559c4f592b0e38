from datetime import date

from django.db import transaction

from core.actors import Actor
from core.db.locks import lock
from core.models import Role
from core.refusals import Conflict, Invalid
from core.workflow import Act
from registrations.models import Pilot
from registrations.pilots.admission import allowances_during
from registrations.pilots.cap import headroom_between, least_headroom, megawatts
from tariff.hours import ONE_DAY, long_date


def describe_terms(pilot: Pilot) -> str:
    return f"{megawatts(pilot.watts)} from {long_date(pilot.start)} to {long_date(pilot.last_day)}"


def _check_period(pilot: Pilot, by: Actor) -> None:
    if pilot.stop <= pilot.start:
        raise Invalid(f"The period of “{pilot}” would end before it starts.", "last_day")
    if pilot.last_day < by.today and by.heeds_deadlines:
        raise Invalid(f"The period of “{pilot}” is already over.", "last_day")


@transaction.atomic
def propose_pilot(by: Actor, name: str, method: str, first_day: date, last_day: date, watts: int) -> Pilot:
    by.require(Role.CSP)
    stop = last_day + ONE_DAY
    pilot = Pilot(csp=by.organisation, name=name, method=method, start=first_day, stop=stop, watts=watts)
    _check_period(pilot, by)
    cap = min(room.cap_watts for room in headroom_between(first_day, stop))
    if watts > cap:
        raise Invalid(f"All pilots together are capped at {megawatts(cap)}.", "mw")
    Pilot.workflow.open([pilot], by, Pilot.Status.PROPOSED, f"Proposed: {describe_terms(pilot)}.")
    return pilot


def lock_cap() -> None:
    """Lock the cap, so that two approvals at once cannot both take the same free MW."""
    lock("pilot cap")


def approve_pilot(act: Act[Pilot]) -> None:
    """Approve pilots that fit under the cap. PJM sets the Pilot Period, so it may alter the terms."""
    lock_cap()
    for pilot in act.cases:
        pilot.start = act.data["first_day"] or pilot.start
        pilot.stop = (act.data["last_day"] or pilot.last_day) + ONE_DAY
        pilot.watts = act.data["mw"] or pilot.watts
        _check_period(pilot, act.by)
        room = least_headroom(pilot.start, pilot.stop)
        if pilot.watts > room.free_watts:
            free, cap = megawatts(room.free_watts), megawatts(room.cap_watts)
            why = f"Only {free} of the {cap} cap is free on {long_date(room.first_day)}."
            raise Conflict(act.about(pilot, f"{why} Approve fewer MW, or another period."))
        # The status is stored early, so that the next pilot of a bulk approval counts this one.
        Pilot.objects.filter(pk=pilot.pk).update(
            start=pilot.start, stop=pilot.stop, watts=pilot.watts, status=Pilot.Status.APPROVED
        )
        act.remark(pilot, f"It is for {describe_terms(pilot)}.")


def end_pilot_early(act: Act[Pilot]) -> None:
    """End pilots today, so that an unused one does not keep its share of the cap (our choice)."""
    lock_cap()
    tomorrow = act.by.today + ONE_DAY
    for pilot in act.cases:
        given_up = Pilot(csp_id=pilot.csp_id, start=max(pilot.start, tomorrow), stop=pilot.stop)
        for allowance in allowances_during(given_up):
            if allowance.used_watts > allowance.granted_watts - pilot.watts:
                why = f"Registrations rely on it on {long_date(allowance.day)}."
                raise Conflict(act.about(pilot, f"{why} Terminate or withdraw them first."))
        if pilot.start >= tomorrow:
            act.send(pilot, Pilot.Status.WITHDRAWN)
            Pilot.objects.filter(pk=pilot.pk).update(status=Pilot.Status.WITHDRAWN)
        else:
            pilot.stop = min(pilot.stop, tomorrow)
            pilot.save(update_fields=["stop"])
            act.remark(pilot, f"Its last day is {long_date(pilot.last_day)}.")


def evaluate_pilot(act: Act[Pilot]) -> None:
    act.set(verdict=act.data["reason"], evaluation=act.data["comment"])
