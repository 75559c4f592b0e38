"""Keep a work item for each missing input that holds up a commitment's money."""

from collections.abc import Iterator
from datetime import date
from urllib.parse import urlencode
from uuid import NAMESPACE_URL, UUID, uuid5

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from compliance.capacity.commitments.nominations import capacity_registrations
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models.commitments import Commitment, LocationEarning
from compliance.models.results import MISSING_PLC, MISSING_WPL, MISSING_ZWWAF, inputs_named
from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, WorkItem, Zone
from registrations.enrollment.products.selectors import winter_factors_on
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label

SUBJECT, TERMS_SUBJECT = "capacity_input", "capacity_terms"
ZONES_NAMED = 4
MissingInput = tuple[str, UUID | None, UUID, int]  # input, CSP (None for PJM's), zone, Delivery Year


def queue_missing_inputs(by: Actor) -> None:
    """Keep one item for each missing input, and notify its owner when it first appears."""
    queue_missing_terms(by)
    wanted = {
        uuid5(NAMESPACE_URL, f"{SUBJECT}/{need}"): need
        for name, csp, zone, year in {*_missing_for_registrations(by.today), *_missing_for_paid_months()}
        if (need := (name, None if name == MISSING_ZWWAF else csp, zone, year))
    }
    stored = set(WorkItem.objects.filter(subject_kind=SUBJECT).values_list("pk", flat=True))
    if stored == set(wanted):
        return
    with transaction.atomic():
        WorkItem.objects.filter(pk__in=stored - set(wanted)).delete()
        _open(by, [_item(by, key, need) for key, need in wanted.items() if key not in stored])


def queue_missing_terms(by: Actor) -> None:
    """Keep one item for each year with a commitment that lacks its accreditation or a zone's figures."""
    years = Commitment.objects.filter(watts__gt=0).order_by().values_list("delivery_year", flat=True)
    wanted = {item.pk: item for year in years.distinct() if (item := _terms_item(by, YearTerms(year)))}
    stored = dict(WorkItem.objects.filter(subject_kind=TERMS_SUBJECT).values_list("pk", "task"))
    if stored == {key: item.task for key, item in wanted.items()}:
        return
    with transaction.atomic():
        WorkItem.objects.filter(pk__in=stored.keys() - wanted.keys()).delete()
        WorkItem.objects.bulk_update([wanted[key] for key in stored if key in wanted], ["task", "silence"])
        _open(by, [item for key, item in wanted.items() if key not in stored])


def _open(by: Actor, items: list[WorkItem]) -> None:
    WorkItem.objects.bulk_create(items, ignore_conflicts=True)
    for item in items:
        text = f"{item.title}. {item.task}. {item.silence}"
        notify(by.system, {item.organisation_id: [(text, item.url)]})


def _terms_item(by: Actor, terms: YearTerms) -> WorkItem | None:
    if not terms.is_accredited:
        return None
    unpriced = {zone for csp, zone in terms.cleared if terms.committed(csp, zone)} - terms.prices.keys()
    missing = [] if terms.accreditation else ["the accreditation"]
    if unpriced:
        codes = sorted(Zone.objects.filter(pk__in=unpriced).values_list("code", flat=True))
        where = ", ".join(codes) if len(codes) <= ZONES_NAMED else f"{len(codes)} zones"
        missing.append(f"the Net CONE and auction price of {where}")
    if not missing:
        return None
    key = uuid5(NAMESPACE_URL, f"{TERMS_SUBJECT}/{terms.year}")
    return WorkItem(
        id=key,
        organisation_id=Organisation.pjm().pk,
        subject_kind=TERMS_SUBJECT,
        subject_id=key,
        title=f"Capacity terms for {year_label(terms.year)}",
        url=reverse("capacity-terms-edit", args=[terms.year]),
        task=f"Enter {', and '.join(missing)}",
        silence="A shortfall there cannot be priced."
        if terms.accreditation
        else "The MW that CSPs owe are unknown, so deficiency and results wait.",
        opened_at=by.now,
    )


def _missing_for_registrations(today: date) -> Iterator[MissingInput]:
    """Find what this year's nominations lack. Winter's inputs are asked for from 1 October (our choice)."""
    year = delivery_year(today)
    committed = Commitment.objects.filter(csp=OuterRef("csp"), zone=OuterRef("zone"), delivery_year=year)
    lacking = Q(summer_watts=None) | (Q(winter_watts=None) if today >= date(year, 10, 1) else Q())
    found = capacity_registrations(year).filter(lacking, Exists(committed.filter(watts__gt=0)))
    found = found.filter(Q(stop=None) | Q(stop__gt=today)).order_by()
    found = found.annotate(lacks_summer=Q(summer_watts=None))
    rows = list(found.values_list("csp", "zone", "lacks_summer").distinct())
    factors = winter_factors_on(date(year, 11, 1)) if rows else {}
    for csp, zone, lacks_summer in rows:
        name = MISSING_PLC if lacks_summer else MISSING_WPL if zone in factors else MISSING_ZWWAF
        yield name, csp, zone, year


def _missing_for_paid_months() -> Iterator[MissingInput]:
    """Find the inputs for which the division of a paid month is waiting."""
    waiting = LocationEarning.objects.filter(location=None).exclude(waiting_for="")
    for names, csp, zone, month in waiting.values_list("waiting_for", "csp", "zone", "month"):
        yield from ((name, csp, zone, delivery_year(month)) for name in inputs_named(names))


def _item(by: Actor, key: UUID, need: MissingInput) -> WorkItem:
    name, csp, zone_id, year = need
    zone = Zone.objects.get(pk=zone_id)
    where = f"{zone} for {year_label(year)}"
    if csp is None:
        title, task = f"ZWWAF of {where}", "Enter the ZWWAF"
        url = f"{reverse('winter-factor-add')}?{urlencode({'zone': zone.code, 'delivery_year': year})}"
    else:
        short = "PLC" if name == MISSING_PLC else "WPL"
        title, task = f"{short}s in {where}", f"Give the {short} of each location that has none"
        url = _first_lacking(name, csp, zone_id, year) or reverse("registration-list")
    return WorkItem(
        id=key,
        organisation_id=csp or Organisation.pjm().pk,
        subject_kind=SUBJECT,
        subject_id=key,
        title=title[:400],
        url=url,
        task=task,
        silence="Capacity payments cannot be divided among customers. Deficiency and results wait.",
        opened_at=by.now,
    )


def _first_lacking(name: str, csp: UUID, zone: UUID, year: int) -> str | None:
    season = "summer_watts" if name == MISSING_PLC else "winter_watts"
    found = capacity_registrations(year, csp=csp, zone=zone, **{season: None}).first()
    return found.get_absolute_url() if found else None
