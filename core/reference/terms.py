"""Give a timeline to each parameter, which PJM staff enter in the admin."""

from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.invalidation.changes import record_changes
from core.models import InputChange, ParameterValue, Role, Term
from core.terms.kinds import TermKind
from tariff.numbers import format_trimmed, from_millionths
from tariff.parameters import catalogue


class ParameterKind(TermKind):
    slug, model, label, roles = "parameter", ParameterValue, "Value", [Role.PJM]
    parent = ("Dated parameters", "admin:core_parametervalue_changelist")

    def visible_to(self, by: Actor) -> QuerySet[ParameterValue]:
        return ParameterValue.objects.all() if by.has_role(Role.PJM) else ParameterValue.objects.none()

    def title(self, entry: ParameterValue) -> str:
        return f"Parameter {entry.name}"

    def describe(self, entry: ParameterValue) -> str:
        unit = catalogue()[entry.name].unit if entry.name in catalogue() else ""
        return f"{format_trimmed(from_millionths(entry.millionths))} {unit}".strip()

    def is_withdrawable(self, entry: ParameterValue) -> bool:
        return entry.valid_from != Term.BEGINNING

    def scope(self, entry: ParameterValue) -> Scope:
        return Scope(entry.valid_from, entry.valid_to, deficiency=True)

    def report(self, by: Actor, withdrawal: ParameterValue) -> None:
        period = {"": (withdrawal.valid_from, withdrawal.valid_to)}
        record_changes(by, InputChange.Kind.EVERYTHING, period, f"Parameter {withdrawal.name} changed")
