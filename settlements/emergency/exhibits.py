"""What a settlement's page says of events: why it has its baseline, and which settlements share its hours."""

from typing import Any

from core.models import User
from markets.models import Event
from registrations.models import Enrolment, Registration
from settlements.emergency.baselines import HOUR_BEFORE
from settlements.models import Calculation, Settlement
from tariff.baselines import METHODS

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
    return context


def _baseline_choice(calculation: Calculation) -> str:
    if calculation.trace["terms"]["unpaid"]:
        return "Nothing is paid on this baseline: it only shows what the load did."
    if calculation.inputs["economic_registration"]:
        return (
            "An economic registration with the very same locations was approved before this settlement was "
            "submitted, so its baseline applies."
        )
    method = calculation.baselines.values_list("trace__method", flat=True).first()
    if method and method != HOUR_BEFORE:
        return f"These accounts have no hourly meters, so they keep {METHODS[method].title} (our choice)."
    return (
        "The baseline is the hour before, because no economic registration with the very same locations, and "
        "with a method that allows these hours, was approved before this settlement was submitted."
    )


def _partners(case: Settlement, user: User) -> list[Settlement]:
    """The day's settlements of the same sites in the other program, as far as the user may see them."""
    sites = Enrolment.objects.filter(registration=case.registration_id).values("location__site")
    at_sites = Enrolment.objects.filter(location__site__in=sites).values("registration")
    cases = Settlement.visible_to(user).filter(day=case.day, registration__in=at_sites, current__isnull=False)
    economic = {"registration__program": Registration.Program.ECONOMIC}
    others = cases.filter(**economic) if case.is_emergency else cases.exclude(**economic)
    return list(others.select_related("registration")[:MOST_LISTED])
