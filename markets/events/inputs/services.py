"""Record dated inputs. None rewrites a past event, unless the policy accepts backdated inputs."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import transaction
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import InputChange, Role, Term
from core.refusals import Invalid, NotFound
from markets.events.inputs.dispatch_values import refresh_expectations, refresh_offers
from markets.events.selectors import dispatches_between
from markets.events.services import publish_change
from markets.models import Capability, EmergencyOffer, EventDispatch, ExpectedReduction, Telemetry
from registrations.models import Registration
from tariff.hours import ONE_DAY, long_date


def roles_for(model: type[Term]) -> list[str]:
    """Return the roles that may enter this input. PJM may enter telemetry, since it sets the requirements."""
    return [Role.CSP, Role.PJM] if model is Telemetry else [Role.CSP]


@transaction.atomic
def record_inputs(by: Actor, terms: Sequence[Any]) -> None:
    """Check and store unsaved entries of one model. Each counts as entered after those before it."""
    model = type(terms[0])
    by.require(*roles_for(model))
    for term in terms:
        _check(by, term)
        term.recorded_at, term.recorded_by = by.now, by.user
    model.objects.bulk_create(terms, 2000)
    follow_inputs(by, terms)


def follow_inputs(by: Actor, terms: Sequence[Any]) -> None:
    """Update the events and settlements that these stored entries, or withdrawals, bear on."""
    model, first = type(terms[0]), min(term.valid_from for term in terms)
    if model is Capability:
        _report_capabilities(by, terms, first)
    elif model is ExpectedReduction:
        stated = among({term.registration_id for term in terms})
        refresh_expectations(EventDispatch.objects.filter(registration__in=stated), by.now)
    elif model in (EmergencyOffer, Telemetry) and by.policy.accepts_backdated_inputs:
        _reprice(by, model, first)


def _check(by: Actor, term: Any) -> None:
    subject = term.location if isinstance(term, Capability) else term.registration
    if not by.has_role(Role.PJM) and subject.csp_id != by.organisation.pk:
        raise NotFound
    if term.valid_from < by.today and not by.policy.accepts_backdated_inputs:
        raise Invalid("It can apply from today at the earliest, so that past events stand.", "first_day")
    if isinstance(subject, Registration) and subject.last_day and subject.last_day < term.valid_from:
        raise Invalid(f"{subject} ends on {long_date(subject.last_day)}.", "first_day")


def _report_capabilities(by: Actor, terms: Sequence[Capability], first: date) -> None:
    """Record the change if any event falls in the period, since only event days are prorated."""
    if dispatches_between(first, None).exists():
        periods = dict.fromkeys((term.location_id for term in terms), (first, None))
        record_changes(by, InputChange.Kind.LOCATION, periods, "A location's capability changed")


def _reprice(by: Actor, model: Any, first: date) -> None:
    """Apply a backdated offer or telemetry entry to the events that it covers."""
    offered = Registration.objects.filter(pk__in=model.objects.values("registration"))
    rows = dispatches_between(first, None, offered.values_list("pk", flat=True))
    changed = refresh_offers(list(rows.select_related("registration", "event")), offered)
    for event, dispatches in map_reduce(changed, lambda row: row.event).items():
        publish_change(by, event, dispatches, event.days, "The terms of an event's dispatch were entered")


def copy_offers_to_renewals(successors: Sequence[Registration], **signal: Any) -> None:
    """Give each renewal the dispatch price and shutdown cost that its predecessor ends on."""
    for start, renewals in map_reduce(successors, lambda renewal: renewal.start).items():
        holding = EmergencyOffer.covering(start - ONE_DAY).filter(
            registration__in=[renewal.renewed_from_id for renewal in renewals]
        )
        offers = {offer.registration_id: offer for offer in holding}
        for renewal in renewals:
            if renewal.renewed_from_id in offers:
                offer = offers[renewal.renewed_from_id]
                renewal.minimum_price_millionths = offer.minimum_price_millionths
                renewal.shutdown_cents = offer.shutdown_cents
