from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.forms import HiddenInput

from core.actors import Actor
from core.consequences import Consequences, Scope, consequences_of
from core.models import Role
from core.web.filters import SearchFilterSet, visible_filter
from core.web.forms import ActForm, DayField, VisibleChoiceField, VisibleMultipleChoiceField, text_area
from registrations.changes.checks import have_same_days, overlapping_changes
from registrations.changes.services import request_change
from registrations.enrollment.review.forms import ApprovalForm
from registrations.enrollment.selectors import locations_on
from registrations.enrollment.terms import PLEDGES, pledges_of
from registrations.fields import kilowatts
from registrations.locations.selectors import reductions_on
from registrations.locations.terms.forms import DatedValuesForm
from registrations.models import ChangeLine, Enrolment, Location, Registration, RegistrationChange
from tariff.hours import ONE_DAY, long_date
from tariff.slips import size_slip

Action, Kind, Status = ChangeLine.Action, RegistrationChange.Kind, RegistrationChange.Status
VALUES = {"loss_factor": "loss_factor_millionths", "plc_kw": "plc_watts", "wpl_kw": "wpl_watts"}
DATED = ["reduction_kw", "pricing_point", "lse", "supplied_by_edc"]


class ChangeForm(DatedValuesForm):
    roles = [Role.CSP]
    sections = {
        "When": ["kind", "first_day", "last_day"],
        "New values": ["location", *VALUES, *DATED],
        "Locations": ["remove_locations", "add_locations", *(term.name for term in PLEDGES)],
        "Why": ["explanation"],
    }

    registration = VisibleChoiceField(
        Registration, Q(status__in=Registration.APPROVED), widget=forms.HiddenInput
    )
    kind = forms.ChoiceField(
        choices=[
            (Kind.CHANGE.value, "A change from a day on. Past settlements keep the old values."),
            (Kind.CORRECTION.value, "A correction of a past period. Its settlements are recalculated."),
        ],
        initial=Kind.CHANGE.value,
        widget=forms.RadioSelect,
        label="This is",
    )
    first_day = DayField()
    last_day = DayField(
        required=False, help_text="For a correction. Left empty, it holds until the next change."
    )
    location = VisibleChoiceField(
        Location, required=False, help_text="In an aggregation: whose values these are."
    )
    plc_kw = kilowatts("PLC")
    wpl_kw = kilowatts("WPL")
    remove_locations = VisibleMultipleChoiceField(Location, required=False, label="Remove")
    add_locations = VisibleMultipleChoiceField(
        Location, required=False, label="Add", help_text="Yours with the same EDC, zone and pricing point."
    )
    firm_level_kw = kilowatts("Firm level of each added location")
    winter_firm_level_kw = kilowatts("Winter firm level", "Left empty, it is as in summer.")
    drop_kw = kilowatts("Guaranteed drop of each added location")
    explanation = text_area(required=False, help_text="The EDC and PJM read this.")

    # The page leaves these fields out, because they cannot apply to its registration.
    left_out: Collection[str] = ()

    def grouped(self) -> list[tuple[str, list[forms.BoundField]]]:
        groups = [
            (title, [field for field in fields if field.name not in self.left_out])
            for title, fields in super().grouped()
        ]
        return [(title, fields) for title, fields in groups if fields]

    def clean(self) -> None:
        if self.errors:
            return
        registration = self.cleaned_data["registration"]
        self._check_days(registration)
        self.lines = [*self._update(registration), *self._moves(registration)]
        if not self.errors and not self.lines:
            self.add_error(None, "Give a new value, or a location to add or remove.")

    def _check_days(self, registration: Registration) -> None:
        first, last, today = self.cleaned_data["first_day"], self.cleaned_data["last_day"], self.by.today
        is_change = self.cleaned_data["kind"] == Kind.CHANGE
        self.check_period()
        if is_change and last:
            self.add_error("last_day", "A change has no last day: it holds until the next one.")
        if not registration.start <= first < (registration.stop or date.max):
            until = f" to {long_date(registration.last_day)}" if registration.last_day else " on"
            self.add_error("first_day", f"The registration runs from {long_date(registration.start)}{until}.")
        elif is_change and first < today and self.by.heeds_deadlines:
            self.add_error("first_day", "That day has passed. To alter the past, choose a correction.")
        elif not is_change and first > today:
            self.add_error("first_day", "A correction starts in the past. For days to come, choose a change.")

    def _update(self, registration: Registration) -> list[ChangeLine]:
        given = self.cleaned_data
        values = {stored: given[name] for name, stored in VALUES.items() if given[name] is not None}
        dated = self.dated_values(registration.zone)
        values |= {ChangeLine.VALUES[name]: value for name, value in dated.items()}
        for name in ("plc_kw", "wpl_kw"):
            if given[name] is not None and not registration.is_capacity:
                self.add_error(
                    name, "Only a capacity registration has this reviewed. Edit it on the location."
                )
        if not values or self.errors:
            return []
        periods = Enrolment.periods(registration.enrolments.select_related("location"))
        held = {row.location for first, stop, row in periods if first <= given["first_day"] < stop}
        # A pricing point applies to all the locations, so none needs to be named.
        is_implied = len(held) == 1 or values.keys() == {"node"}
        location = given["location"] or (min(held, key=str, default=None) if is_implied else None)
        if location not in held:
            self.add_error("location", "Choose one that is in the registration on the first day.")
            return []
        return [ChangeLine(location=location, action=Action.UPDATE, sets_lse="lse" in dated, **values)]

    def _moves(self, registration: Registration) -> list[ChangeLine]:
        given = self.cleaned_data
        leaving, joining = list(given["remove_locations"]), list(given["add_locations"])
        if self.errors or not leaving + joining:
            return []
        listed = set(locations_on([registration.pk], given["first_day"])[registration.pk])
        if given["kind"] == Kind.CORRECTION or (
            given["first_day"] <= self.by.today and self.by.heeds_deadlines
        ):
            self.add_error(
                "first_day", "Locations join and leave by a change, from tomorrow at the earliest."
            )
        if non_members := [location for location in leaving if location not in listed]:
            self.add_error("remove_locations", f"{non_members[0]} is not in the registration on that day.")
        if members := [location for location in joining if location in listed]:
            self.add_error("add_locations", f"{members[0]} is in the registration already on that day.")
        pledge = {term.column: given[term.name] for term in pledges_of(registration)}
        return [
            *(ChangeLine(location=location, action=Action.REMOVE) for location in leaving),
            *(ChangeLine(location=location, action=Action.ADD, **pledge) for location in joining),
        ]

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        yield from super().find_warnings()
        change = self._change()
        for line in self.lines:
            line.change = change
            if line.reduction_watts:
                old = reductions_on([line.location_id], change.start)[line.location_id]
                yield (
                    "reduction_kw",
                    size_slip("The new reduction", line.reduction_watts, old, self.by.parameters),
                )
        for other in overlapping_changes(change, self.lines, [*RegistrationChange.PENDING, Status.CONFIRMED]):
            if have_same_days(change, other):
                state = other.get_status_display()
                yield "first_day", f"Once confirmed, this holds in place of {other.reference} ({state})."

    def save(self) -> RegistrationChange:
        return request_change(self.by, self._change(), self.lines)

    def _change(self) -> RegistrationChange:
        given = self.cleaned_data
        return RegistrationChange(
            registration=given["registration"],
            kind=given["kind"],
            start=given["first_day"],
            stop=given["last_day"] + ONE_DAY if given["last_day"] else None,
            explanation=given["explanation"],
        )


def _consequences(by: Actor, changes: Sequence[RegistrationChange]) -> Consequences | None:
    if not changes:
        return None
    stops = [change.stop or date.max for change in changes]
    scope = Scope(
        min(change.start for change in changes),
        None if max(stops) == date.max else max(stops),
        locations=ChangeLine.objects.filter(change__in=changes).values_list("location", flat=True),
        deficiency=True,
    )
    return consequences_of(by, scope, "These are recalculated, and any whose amount moves is reviewed again.")


class ChangeWithdrawalForm(ActForm):
    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        return _consequences(self.by, [case for case in self.cases if case.status == Status.CONFIRMED])


class ChangeApprovalForm(ApprovalForm):
    def prepare(self) -> None:
        super().prepare()
        if not any(case.adds_locations for case in self.cases):
            self.fields["evidence"].required = False
            self.hide("evidence")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        return _consequences(self.by, self.cases)


class ChangeFilter(SearchFilterSet):
    searches = ["registration__name", "lines__location__account_number"]
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = RegistrationChange
        fields = ["status", "kind", "registration"]
