"""Save a Delivery Year's accreditation and its zones' auction figures, and have its money follow."""

from collections.abc import Collection, Mapping

from django.db import transaction

from compliance.capacity.calculation.staleness import queue_repricing
from compliance.capacity.commitments.missing_inputs import queue_missing_terms
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.months import mark_months_stale
from compliance.capacity.terms.selectors import YearSheet
from compliance.models.capacity_terms import Accreditation, AuctionFigures, ZonePrices
from compliance.models.commitments import CapacityPayment
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.inbox.notices import notify
from core.models import Role, Zone
from markets.events.services import lock_zones
from tariff.baselines.steps import percent
from tariff.delivery_years import year_period


@transaction.atomic
def set_accreditation(by: Actor, year: int, millionths: int) -> Accreditation:
    """Enter or correct a year's accreditation. It holds for the whole year, so paid months are adjusted."""
    by.require(Role.PJM)
    zones = list(Zone.objects.all())
    lock_zones(zones)
    old = YearTerms(year).accreditation
    if old and old.millionths == millionths:
        return old
    period = Accreditation.period(*year_period(year))
    new = Accreditation.objects.create(millionths=millionths, **period, **by.signature)
    follow_change(by, year, zones, f"The year's accreditation was {'corrected' if old else 'entered'}")
    announce_accreditation(by, year)
    return new


def announce_accreditation(by: Actor, year: int) -> None:
    """Tell each CSP with a commitment in the year, since the MW that it owes have changed."""
    sheet = YearSheet(by, year)
    if sheet.terms.is_accredited:
        entry = sheet.terms.accreditation
        now = f"is now {percent(entry.millionths)}" if entry else "was withdrawn"
        news = f"The accreditation for {sheet.year_label} {now}. It sets the MW that your commitments owe."
        csps = {csp for csp, zone in sheet.terms.cleared if sheet.terms.committed(csp, zone)}
        notify(by, {csp: [(news, sheet.get_absolute_url())] for csp in csps})


@transaction.atomic
def set_zone_prices(by: Actor, year: int, figures: Mapping[Zone, AuctionFigures]) -> dict[Zone, ZonePrices]:
    """Enter or correct these zones' figures for a year, and return the entries that then hold."""
    by.require(Role.PJM)
    lock_zones(list(figures))
    stored = YearTerms(year).prices
    holding = {zone: old for zone in figures if (old := stored.get(zone.pk)) and old.figures == figures[zone]}
    changed = [zone for zone in figures if zone not in holding]
    for zone in changed:
        holding[zone] = ZonePrices.objects.create(
            zone=zone,
            net_cone_millionths=figures[zone].net_cone,
            auction_price_millionths=figures[zone].auction_price,
            **ZonePrices.period(*year_period(year)),
            **by.signature,
        )
    if changed:
        follow_change(by, year, changed, "The zone's auction figures were entered")
    return holding


def follow_change(by: Actor, year: int, zones: Collection[Zone], cause: str) -> None:
    """Have the year's results in these zones priced again, and its paid months checked for deficiency."""
    queue_repricing(by, CapacityResult.objects.filter(delivery_year=year, zone__in=zones), cause)
    paid = CapacityPayment.objects.filter(commitment__delivery_year=year, commitment__zone__in=zones)
    mark_months_stale(by, paid.values_list("commitment__csp", "commitment__zone", "month"))
    queue_missing_terms(by)
