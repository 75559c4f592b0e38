"""Give each location's metered samples a timeline, from which its CSP can withdraw an entry."""

from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.terms.kinds import TermKind
from core.terms.services import describe_days
from core.workflow.history import history_entry
from registrations.models import MeteredSample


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
