"""Describe the reserve rate for its timeline. A threshold is voided instead, which the public sees."""

from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.terms.kinds import TermKind
from markets.models import DeviationRate
from tariff.numbers import format_trimmed, from_millionths


class DeviationRateKind(TermKind):
    slug, model, label, roles = "reserve-rate", DeviationRate, "Balancing operating reserve rate", [Role.PJM]
    parent = ("Thresholds and rates", "rate-list")

    def visible_to(self, by: Actor) -> QuerySet[DeviationRate]:
        return DeviationRate.objects.all()

    def describe(self, entry: DeviationRate) -> str:
        return f"${format_trimmed(from_millionths(entry.millionths), 2)}/MWh"

    def scope(self, entry: DeviationRate) -> Scope:
        return Scope(entry.valid_from, entry.valid_to, emergency=False, capacity=False)

    def report(self, by: Actor, withdrawal: DeviationRate) -> None:
        period = {"": (withdrawal.valid_from, withdrawal.valid_to)}
        record_changes(by, InputChange.Kind.EVERYTHING, period, "A reserve rate was withdrawn")
