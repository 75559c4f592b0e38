from collections.abc import Mapping, Sequence
from typing import Any, Self

from django import forms
from django.db.models import Q

from core.consequences import Consequences, Scope, consequences_of
from core.db.bulk import among
from core.refusals import Invalid
from core.web.forms import ActForm, ExplainedForm, VisibleMultipleChoiceField, comment_field
from markets.events.fields import MomentField, zones_field
from markets.events.roster import candidates
from markets.events.roster.services import requests_of
from markets.models import Event, EventDispatch, EventOmission, EventZone
from registrations.models import Registration
from tariff.hours import ONE_DAY

PUBLIC = "Every user can read this, so name no customer or CSP."
HOURS_RETURN = "An economic settlement gets back any hour that it had left to the emergency."


def _registrations_field(help_text: str, label: str | None = None) -> VisibleMultipleChoiceField:
    return VisibleMultipleChoiceField(
        Registration,
        ~Q(program=Registration.Program.ECONOMIC),
        required=False,
        label=label,
        widget=forms.SelectMultiple({"size": 8}),
        help_text=help_text,
    )


def _dispatched_in(events: Sequence[Event]) -> Q:
    return Q(pk__in=EventDispatch.standing().filter(event__in=events).values("registration"))


def _consequences(form: ActForm, which: Q, outcome: str, voided: bool = False) -> Consequences | None:
    """Gather the cases of the matching dispatches, with the economic cases at their sites."""
    dispatches = EventDispatch.objects.all() if voided else EventDispatch.standing()
    rows = dispatches.filter(which, event__in=form.cases).order_by()
    if not (called := set(rows.values_list("registration", flat=True))):
        return None
    economic, _ = candidates.split_economic_and_emergency(candidates.registrations_sharing_sites(called))
    days = [day for event in form.cases for day in event.days]
    scope = Scope(min(days), max(days) + ONE_DAY, registrations=among(called | economic), voided=voided)
    return consequences_of(form.by, scope, outcome)


class ZonesForm(ActForm):
    """This is the base of the acts that apply to chosen zones of an event."""

    comment = comment_field(readers=PUBLIC)
    zones = zones_field(required=False, help_text="With none ticked, it is all that are still running.")

    @classmethod
    def from_values(cls, values: Mapping[str, Any], **options: Any) -> Self:
        """Refuse a misspelt `zones`, since naming no zones means all of them."""
        for name in values:
            if name != "zones" and name.lower().startswith("zone"):
                raise Invalid("There is no such field. Name the zones in “zones”.", name)
        return super().from_values(values, **options)

    def prepare(self) -> None:
        self.zone_codes = {code for event in self.cases for code in event.zone_codes}
        if self.cases:
            self.limit_choices("zones", Q(code__in=self.zone_codes))
            if len(self.cases) == 1:
                zones: Any = self.fields["zones"]
                spans = {zone.zone_id: self.describe_zone(zone) for zone in self.cases[0].zones.all()}
                zones.label_from_instance = lambda zone: f"{zone}: {spans[zone.pk]}"

    def describe_zone(self, zone: EventZone) -> str:
        return zone.times_text


class ExtendForm(ZonesForm):
    zones = zones_field(
        required=False, help_text="With none ticked, it is all that run and are not released."
    )
    end = MomentField(label="New end", help_text="Eastern time.")


class ReleaseForm(ZonesForm):
    at = MomentField(required=False, label="Release at", help_text="Eastern time. Left empty, it is now.")


class CorrectForm(ZonesForm):
    comment = comment_field(required=True, readers=PUBLIC)
    zones = zones_field(required=False, help_text="Whose times to correct. With none ticked, it is all.")
    notified_at = MomentField(required=False, label="CSPs were told at", help_text="Left empty, it stays.")
    start = MomentField(required=False, help_text="Left empty, it stays.")
    end = MomentField(required=False, help_text="Left empty, it stays.")
    add_zones = zones_field(required=False, help_text="Zones that were called, and are missing.")
    remove_zones = zones_field(required=False, help_text="Zones that were not called.")
    leave_out = _registrations_field("Registrations that should not have been dispatched.")

    def prepare(self) -> None:
        super().prepare()
        if self.cases:
            self.limit_choices("add_zones", ~Q(code__in=self.zone_codes))
            self.limit_choices("remove_zones", Q(code__in=self.zone_codes))
            self.limit_choices("leave_out", _dispatched_in(self.cases), "name")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        touched = Q(registration__in=values["leave_out"]) | Q(registration__zone__in=values["remove_zones"])
        if values["notified_at"] or values["start"] or values["end"]:
            touched = touched | Q(registration__zone__in=values["zones"]) if values["zones"] else Q()
        outcome = (
            "These are worked out again, and a changed amount goes back for review. For a registration that "
            f"is taken out, what was posted is reversed. {HOURS_RETURN}"
        )
        return _consequences(self, touched, outcome)


class AddForm(ActForm):
    comment = comment_field(readers=PUBLIC)
    registrations = _registrations_field("Those that fit the event, and are not dispatched in it.", "Add")
    leave_out = _registrations_field("Flagged ones that were not called. You can still add them later.")

    def prepare(self) -> None:
        if self.cases:
            fitting = Q(pk__in=[])
            for request, _ in (pair for case in self.cases for pair in requests_of(case)):
                fitting |= Q(pk__in=candidates.eligible_registrations(request).values("pk"))
            self.limit_choices("registrations", fitting & ~_dispatched_in(self.cases), "name")
            flagged = EventOmission.objects.filter(event__in=self.cases, is_decided=False)
            self.limit_choices("leave_out", Q(pk__in=flagged.values("registration")), "name")

    def clean(self) -> None:
        added, left_out = (set(self.cleaned_data.get(name, ())) for name in ("registrations", "leave_out"))
        if both := added & left_out:
            self.add_error("leave_out", f"{min(map(str, both))} cannot be both added and left out.")
        if not (added or left_out or self.errors):
            self.add_error("registrations", "Choose at least one registration.")


class ReinstateForm(ExplainedForm):
    comment = comment_field(required=True, readers=PUBLIC)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        outcome = (
            "Its settlements and capacity results come back as they were, and what the cancellation reversed "
            "is posted again. An hour that both programs dispatched is still paid once."
        )
        return _consequences(self, Q(), outcome, voided=True)


class CancelForm(ExplainedForm):
    comment = comment_field(required=True, readers=PUBLIC)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        outcome = (
            "Its emergency settlements and capacity results are voided. What they posted is reversed, and "
            f"what was billed is adjusted on the next bill. {HOURS_RETURN}"
        )
        return _consequences(self, Q(), outcome)


class AcknowledgeForm(ActForm):
    comment = comment_field(readers="Only your colleagues and PJM can read this.")
