"""Explain events on a settlement's page: why it has its baseline, and which settlements share its hours."""

from typing import Any

from core.db.bulk import among
from core.models import User
from markets.events.roster.candidates import registrations_sharing_sites
from markets.events.selectors import dispatches_between
from markets.models import Event
from registrations.models import Registration
from settlements.emergency.baselines import HOUR_BEFORE
from settlements.emergency.posted import GIVES_WAY
from settlements.models import Calculation, Settlement
from tariff.baselines import GENERATOR_OUTPUT, METHODS
from tariff.hours import ONE_DAY

MOST_LISTED = 20


def event_context(case: Settlement, calculation: Calculation | None, user: User) -> dict[str, Any]:
    context: dict[str, Any] = {}
    if case.is_emergency:
        rows = case.registration.event_dispatches.filter(voided_at=None)
        ids = [row.event_id for row in rows if case.day in row.days]
        context["events"] = Event.visible_to(user).filter(pk__in=ids).order_by("start")
    if calculation is None:
        return context
    trace = calculation.trace
    if case.is_emergency:
        context["baseline_choice"] = _baseline_choice(calculation)
        lender = calculation.inputs["economic_registration"]
        context["lender"] = Registration.visible_to(user).filter(pk=lender).first()
    if "overlap" in trace or any(trace.get("terms", {}).get("shared", ())):
        context |= {"overlaps": True, "partners": _partners(case, user)}
    elif partners := _to_be_paid(case, calculation, user):
        context |= {"will_overlap": True, "partners": partners}
    return context


def _baseline_choice(calculation: Calculation) -> str:
    if calculation.trace["terms"]["unpaid"]:
        return "Nothing is paid on this baseline: it only shows what the load did."
    methods = set(calculation.baselines.values_list("trace__method", flat=True))
    if methods == {GENERATOR_OUTPUT}:
        return "No baseline applies, because PJM approved metering only at the generator."
    if calculation.inputs["economic_registration"]:
        return (
            "An economic registration with the very same locations was approved before this settlement was "
            "submitted, so its baseline applies."
        )
    if method := min(methods - {HOUR_BEFORE, GENERATOR_OUTPUT}, default=None):
        return f"These accounts have no hourly meters, so they keep {METHODS[method].title} (our choice)."
    return (
        "The baseline is the hour before, because no economic registration with the very same locations, and "
        "with a method that allows these hours, was approved before this settlement was submitted."
    )


def _to_be_paid(case: Settlement, calculation: Calculation, user: User) -> list[Settlement]:
    """Find the settlements that will take some of this one's hours once they are posted."""
    if not dispatches_between(case.day, case.day + ONE_DAY).exists():
        return []
    slots = set(calculation.trace["slots"])
    return [
        partner
        for partner in _partners(case, user)
        if GIVES_WAY.get(partner.registration.option) == case.registration.option
        and partner.current
        and not (partner.approved_id or partner.is_unsubmitted)
        and not partner.current.trace.get("terms", {}).get("unpaid")
        and slots.intersection(partner.current.trace["slots"])
    ]


def _partners(case: Settlement, user: User) -> list[Settlement]:
    """Return the other program's settlements of the same sites and day, as far as the user may see them."""
    at_sites = among(registrations_sharing_sites([case.registration_id]))
    cases = Settlement.visible_to(user).filter(day=case.day, registration__in=at_sites, current__isnull=False)
    economic = {"registration__program": Registration.Program.ECONOMIC}
    others = cases.filter(**economic) if case.is_emergency else cases.exclude(**economic)
    return list(others.select_related("registration", "current")[:MOST_LISTED])
