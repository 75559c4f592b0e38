"""Save each CSP's commitments and each zone's charge rates, as PJM staff enter them."""

from datetime import date

from django.db import transaction

from compliance.capacity.calculation.staleness import queue_repricing
from compliance.capacity.commitments.payments import post_payments
from compliance.models.commitments import ChargeRates, Commitment
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, Role, Zone
from core.refusals import Invalid
from core.workflow.history import history_entry
from markets.events.services import lock_zones
from tariff.capacity.charge_steps import mw
from tariff.capacity.charges import Rates
from tariff.hours import long_date
from tariff.numbers import format_price


@transaction.atomic
def save_commitment(
    by: Actor,
    commitment: Commitment | None,
    csp: Organisation,
    zone: Zone,
    year: int,
    auction_date: date,
    watts: int,
    price: int,
) -> Commitment:
    """Enter or correct a commitment. A correction covers the whole year, so paid months are adjusted."""
    by.require(Role.PJM)
    lock_zones([zone])
    owner = {"csp": csp, "zone": zone, "delivery_year": year}
    if commitment and (commitment.csp, commitment.zone, commitment.delivery_year) != (csp, zone, year):
        raise Invalid("A commitment keeps its CSP, zone and year. Set it to 0 MW, and enter another.")
    twins = Commitment.objects.filter(**owner, auction_date=auction_date)
    if (twins.exclude(pk=commitment.pk) if commitment else twins).exists():
        raise Invalid("That auction's commitment is on file. Correct it there.", "auction_date")
    saved = Commitment.objects.get(pk=commitment.pk) if commitment else Commitment(**owner)
    before = _terms(saved) if commitment else ""
    saved.auction_date, saved.watts, saved.price_millionths = auction_date, watts, price
    if before == _terms(saved):
        return saved
    saved.save()
    text = f"Corrected from {before} to {_terms(saved)}." if before else f"Entered as {_terms(saved)}."
    history_entry(by, saved, "correct" if before else "enter", text).save()
    news = f"Your commitment in {zone} for {saved.year_label}: {text}"
    notify(by, {csp.pk: [(news, saved.get_absolute_url())]})
    post_payments(by, Commitment.objects.filter(pk=saved.pk))
    queue_repricing(by, CapacityResult.objects.filter(**owner), "The commitment changed")
    return saved


def _terms(commitment: Commitment) -> str:
    price = format_price(commitment.price_millionths)
    return f"{mw(commitment.watts)} MW at {price}/MW-day, cleared on {long_date(commitment.auction_date)}"


@transaction.atomic
def set_rates(by: Actor, zone: Zone, year: int, rates: Rates) -> ChargeRates:
    """Enter or replace a zone's charge rates for a Delivery Year, and have its results priced again."""
    by.require(Role.PJM)
    lock_zones([zone])
    old = ChargeRates.standing().filter(zone=zone, delivery_year=year).first()
    if old and old.rates == rates:
        return old
    new = ChargeRates.objects.create(
        zone=zone,
        delivery_year=year,
        number=old.number + 1 if old else 1,
        non_performance_millionths=rates.non_performance,
        daily_test_millionths=rates.daily_test,
        yearly_limit_millionths=rates.yearly_limit,
        **by.signature,
    )
    results = CapacityResult.objects.filter(zone=zone, delivery_year=year)
    queue_repricing(by, results, "The zone's rates were entered")
    return new
