"""Name the inputs that capacity money waits for, each with the page on which it is entered."""

from urllib.parse import urlencode

from django.urls import reverse

from compliance.capacity.calculation.staleness import capacity_dispatches
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models import results
from compliance.previews.comparisons import Need
from core.models import Zone
from markets.models import Event, EventZone
from tariff.delivery_years import year_label
from tariff.hours import short_date
from tariff.rulesets import IntervalRules

# Each input of a year has its name and its form, and all but the first are for one zone.
FORMS = {
    results.MISSING_ACCREDITATION: ("The accreditation", "accreditation-add"),
    results.MISSING_PRICES: ("The Net CONE and auction price", "zoneprices-add"),
    results.MISSING_RATES: ("The charge rates", "chargerates-add"),
    results.MISSING_ZWWAF: ("The ZWWAF", "winter-factor-add"),
}


def year_need(missing: str, year: int, zone: Zone | None = None) -> Need:
    name, form = FORMS[missing]
    query: dict[str, object] = {"delivery_year": year}
    if zone and missing != results.MISSING_ACCREDITATION:
        name, query = f"{name} of {zone}", query | {"zone": zone.code}
    return Need(f"{name} for {year_label(year)}", f"{reverse(form)}?{urlencode(query)}")


def pais_need(event: Event) -> Need:
    url = reverse("event-act", kwargs={"pk": event.pk, "act": "pais"})
    return Need(f"The PAIs of the event of {short_date(event.day)}", url)


def need_for(missing: str, year: int, zone: Zone, url: str) -> Need:
    """Describe what a case lacks. An input that has no form of its own links to the case at `url`."""
    if missing in FORMS:
        return year_need(missing, year, zone)
    return Need(f"{missing[0].upper()}{missing[1:]}, in {zone} for {year_label(year)}", url)


def needs_of_year(terms: YearTerms) -> list[Need]:
    """List, without calculating, what PJM has yet to enter for a year that is settled by intervals."""
    if not isinstance(terms.rules, IntervalRules):
        return []
    zones = Zone.objects.filter(pk__in={zone for _, zone in terms.cleared} - terms.prices.keys())
    called = capacity_dispatches().filter(voided_at=None, registration__delivery_year=terms.year)
    unsaid = EventZone.objects.filter(pais=EventZone.Pais.UNSAID, event__in=called.values("event"))
    events = Event.objects.filter(pk__in=unsaid.values("event")).exclude(kind=Event.Kind.TEST)
    return [
        *([] if terms.accreditation else [year_need(results.MISSING_ACCREDITATION, terms.year)]),
        *(year_need(results.MISSING_PRICES, terms.year, zone) for zone in zones),
        *map(pais_need, events.order_by("start")),
    ]
