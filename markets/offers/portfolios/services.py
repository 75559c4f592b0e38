"""Save portfolios, and find the registrations that a registration's or portfolio's offer covers."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from core.actors import Actor
from core.models import HistoryEntry, Role
from core.refusals import Invalid
from core.workflow.history import Edit, edit_entries, history_entry
from markets.models import Portfolio
from registrations.locations.selectors import nodes_on, pricing_point_on
from registrations.models import Registration
from tariff.hours import long_date

Resource = Registration | Portfolio
# When an amount is split, a tie for the last cent goes to the earlier member, so the order is fixed.
MEMBER_ORDER = ("created_at", "name", "pk")


def member_order(registration: Registration) -> tuple[object, ...]:
    return tuple(getattr(registration, name) for name in MEMBER_ORDER)


def members_on(resource: Resource, day: date) -> list[Registration]:
    """Return the resource's registrations on the day. A portfolio goes on without those not in force."""
    if isinstance(resource, Registration):
        require_in_force(resource, day)
        return [resource]
    in_force = (member for member in resource.registrations.all() if member.is_in_force(day))
    members = sorted(in_force, key=member_order)
    if not members:
        raise Invalid(f"None of the portfolio's registrations is in force on {long_date(day)}.", "day")
    require_one_node(members, day, "portfolio")
    return members


def require_in_force(registration: Registration, day: date) -> None:
    if not registration.is_in_force(day):
        last = f" to {long_date(registration.last_day)}" if registration.last_day else ""
        period = f"runs from {long_date(registration.start)}{last}"
        state = period if registration.status in Registration.APPROVED else "is not confirmed"
        raise Invalid(f"The registration {state}.", "day")


def require_one_node(registrations: Sequence[Registration], day: date, field: str) -> None:
    first, nodes = registrations[0], nodes_on(registrations, day)
    if other := next((member for member in registrations if nodes[member.pk] != nodes[first.pk]), None):
        raise Invalid(
            f"A portfolio needs one pricing point (3.3A.5(a)), but {first} is priced at "
            f"{pricing_point_on(first, day)} and {other} at {pricing_point_on(other, day)}.",
            field,
        )


@transaction.atomic
def save_portfolio(
    by: Actor, name: str, registrations: Sequence[Registration], portfolio: Portfolio | None = None
) -> Portfolio:
    by.require(Role.CSP)
    if len(registrations) < 2:
        raise Invalid("Choose at least two registrations.", "registrations")
    require_one_node(registrations, by.today, "registrations")
    before = (portfolio.name, _listed(list(portfolio.registrations.all()))) if portfolio else None
    portfolio = portfolio or Portfolio(csp=by.organisation)
    if Portfolio.objects.filter(csp=by.organisation, name__iexact=name).exclude(pk=portfolio.pk).exists():
        raise Invalid("You have a portfolio of that name.", "name")
    portfolio.name = name
    portfolio.save()
    portfolio.registrations.set(registrations)
    listed = _listed(registrations)
    if before:
        edits = [Edit("Name", before[0], name), Edit("Registrations", before[1], listed)]
        HistoryEntry.objects.bulk_create(edit_entries(by, portfolio, edits, "Changed.", "changed"))
    else:
        history_entry(by, portfolio, "made", f"Made, as “{name}”, with {listed}.").save()
    return portfolio


def _listed(registrations: Sequence[Registration]) -> str:
    return "; ".join(sorted(map(str, registrations)))
