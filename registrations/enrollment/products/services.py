from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from django.db import transaction
from django.urls import reverse

from core.actors import Actor
from core.inbox.notices import gathered_notices
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Role, Zone
from core.refusals import Invalid
from core.workflow.history import Edit, edit_entries
from registrations.enrollment.nomination_history import recording_nominations
from registrations.enrollment.products.selectors import winter_factors_on
from registrations.enrollment.summaries import store_summaries
from registrations.models import Product, Registration, WinterFactor
from tariff.delivery_years import year_period

WINDOW = ("summer_from", "summer_to", "winter_from", "winter_to")


@transaction.atomic
def save_product(by: Actor, product: Product | None, **values: Any) -> Product:
    """Add or edit a product. Its window is fixed once a registration has been submitted with it."""
    by.require(Role.PJM)
    product = product or Product()
    if Product.objects.filter(name__iexact=values["name"]).exclude(pk=product.pk).exists():
        raise Invalid("There is a product of that name.", "name")
    moved = [name for name in WINDOW if getattr(product, name) != values[name]]
    if moved and Registration.objects.filter(product=product.pk, submitted_at__isnull=False).exists():
        raise Invalid(
            "Registrations rely on this window. Add a new product, and stop offering this one.", moved[0]
        )
    before = None if product._state.adding else copy(product)
    for name, value in values.items():
        setattr(product, name, value)
    product.save()
    if before:
        edits = [
            Edit("Name", before.name, product.name),
            Edit("Offered", before.is_offered, product.is_offered),
            Edit("Window", before.windows, product.windows),
        ]
        HistoryEntry.objects.bulk_create(edit_entries(by, product, edits, f"Edited {before}."))
    return product


@transaction.atomic
def set_winter_factor(by: Actor, zone: Zone, year: int, millionths: int) -> WinterFactor:
    by.require(Role.PJM)
    first, stop = year_period(year)
    with changing_winter_factor(by, zone, year, "entered"):
        return WinterFactor.objects.create(
            zone=zone, millionths=millionths, **WinterFactor.period(first, stop), **by.signature
        )


@contextmanager
def changing_winter_factor(by: Actor, zone: Zone, year: int, verb: str) -> Iterator[None]:
    """Bring the zone's registrations up to date after the write. A year's first factor alters no figure."""
    (first, stop), cause = year_period(year), f"The zone's ZWWAF was {verb}"
    affected = list(Registration.objects.filter(zone=zone, delivery_year=year))
    nominating = affected if zone.pk in winter_factors_on(first) else []
    with (
        transaction.atomic(),
        gathered_notices(by, "A ZWWAF changed {count} nominations.", reverse("registration-list")),
        recording_nominations(by, nominating, first, "The zone's ZWWAF"),
    ):
        yield
        store_summaries(affected)
        periods = {case.pk: (first, stop) for case in affected if case.status in Registration.APPROVED}
        record_changes(by, InputChange.Kind.REGISTRATION, periods, cause)
