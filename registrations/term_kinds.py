"""The timelines of metered samples and of ZWWAFs."""

from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.terms.kinds import TermKind
from core.terms.services import describe_days
from core.workflow.history import history_entry
from registrations.enrollment.products.services import changing_winter_factor
from registrations.models import MeteredSample, WinterFactor
from tariff.numbers import format_trimmed, from_millionths


class SampleKind(TermKind):
    slug, model, label, roles = "sample", MeteredSample, "Sample", [Role.CSP]
    parent = ("Locations", "location-list")

    def rows_beside(self, entry: MeteredSample) -> QuerySet[MeteredSample]:
        return super().rows_beside(entry).prefetch_related("members")

    def describe(self, entry: MeteredSample) -> str:
        return f"{len(entry.members.all()):,} metered members for {entry.accounts:,} accounts"

    def scope(self, entry: MeteredSample) -> Scope:
        return Scope(entry.valid_from, locations=[entry.location_id])

    def report(self, by: Actor, withdrawal: MeteredSample) -> None:
        text = f"The sample {describe_days(withdrawal.valid_from, None)} was withdrawn."
        history_entry(by, withdrawal.location, "sample", text).save()
        period = {withdrawal.location_id: (withdrawal.valid_from, None)}
        record_changes(by, InputChange.Kind.LOCATION, period, "The sample changed")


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
