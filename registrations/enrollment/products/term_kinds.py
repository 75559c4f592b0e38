"""Give each zone's ZWWAFs a timeline, from which PJM can withdraw an entry."""

from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.models import Role
from core.terms.kinds import TermKind
from registrations.enrollment.products.services import changing_winter_factor
from registrations.models import WinterFactor
from tariff.numbers import format_trimmed, from_millionths


class WinterFactorKind(TermKind):
    slug, model, label, roles = "winter-factor", WinterFactor, "ZWWAF", [Role.PJM]
    parent = ("Products and dates", "product-list")

    def visible_to(self, by: Actor) -> QuerySet[WinterFactor]:
        return WinterFactor.objects.all()

    def describe(self, entry: WinterFactor) -> str:
        return format_trimmed(from_millionths(entry.millionths), 2)

    def scope(self, entry: WinterFactor) -> Scope:
        return Scope(entry.valid_from, entry.valid_to, zones=[entry.zone_id], economic=False, emergency=False)

    def withdraw(self, by: Actor, entry: WinterFactor) -> None:
        with changing_winter_factor(by, entry.zone, entry.valid_from.year, "withdrawn"):
            super().withdraw(by, entry)
