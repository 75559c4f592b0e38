"""Validate a registration's terms, letting a draft be incomplete, and filter the lists of registrations."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy, deepcopy
from decimal import Decimal
from typing import Any, Self
from uuid import UUID

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from django.utils.datastructures import MultiValueDict

from core.actors import Actor
from core.models import Organisation, Role, Zone
from core.web.filters import SearchFilterSet, visible_filter
from core.web.forms import ServiceForm, VisibleChoiceField
from registrations.enrollment import services
from registrations.enrollment.terms import OWN_TERMS, PER_LOCATION, PLEDGES, TERMS, TERMS_BY_NAME
from registrations.enrollment.visibility.suppliers import left_behind
from registrations.fields import DeliveryYearField, next_delivery_year
from registrations.locations.peak_loads import PeakLoadValues
from registrations.models import Listing, Location, Product, Registration
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY
from tariff.slips import price_slip

ROW_HELP_TEXTS = {
    "locations": "An aggregation has a row for each.",
    "plc_kw": "Of this location. Left empty, what is on file for the year stays.",
    "wpl_kw": "Of this location. Left empty, what is on file for the year stays.",
    "firm_level_kw": "Of this location, for FSL.",
    "drop_kw": "Of this location, for GLD.",
}

Option, Program = Registration.Option, Registration.Program

LEAD_TIMES = ("short_lead_minutes", "middle_lead_minutes", "long_lead_minutes")


def _ids(values: Any) -> list[UUID]:
    """Return the distinct location ids that can be parsed. The field itself refuses the others."""
    ids = []
    for value in values if isinstance(values, Iterable) and not isinstance(values, str) else [values]:
        try:
            ids.append(value.pk if isinstance(value, Location) else UUID(str(value)))
        except ValueError:
            continue
    return list(dict.fromkeys(ids))


TermFields = type("TermFields", (ServiceForm,), {term.name: term.field for term in TERMS})


class RegistrationForm(TermFields, ServiceForm):  # type: ignore[misc, valid-type]
    roles = [Role.CSP]

    def prepare(self) -> None:
        if self.instance:
            self.check_editable()
        self.fields["first_day"].initial = self.by.today
        DeliveryYearField.offer(
            self.fields["delivery_year"], self.by, also=self.instance and self.instance.delivery_year
        )
        self.lead_times = sorted({self.by.parameters.whole(name) for name in LEAD_TIMES})
        self.fields["lead_minutes"].widget.choices = [
            ("", "---------"),
            *((minutes, f"{minutes} minutes") for minutes in self.lead_times),
        ]
        if self.by.organisation.membership == Organisation.Membership.SPECIAL:
            self.fields["program"].initial = Program.EMERGENCY.value
            self.fields["option"].initial = Option.ENERGY_ONLY.value
        chosen = self["locations"].data if self.data else self.initial.get("locations")
        self.location_ids = _ids(chosen or ())
        if len(self.location_ids) > 1:
            self.fields |= {
                self.field_for(name, pk): deepcopy(self.fields[name])
                for pk in self.location_ids
                for name in PER_LOCATION
            }
        if self.instance:
            for listing in self.instance.listings.filter(location__in=self.location_ids):
                for term in PLEDGES:
                    self.initial[self.field_for(term.name, listing.location_id)] = term.value_of(listing)

    @classmethod
    def from_values(cls, values: Mapping[str, Any], **options: Any) -> Self:
        """Bind values, giving every location a per-location value that is sent without a location's id."""
        given = dict(values.lists() if isinstance(values, MultiValueDict) else values)
        if "locations" in given:
            options["initial"] = {"locations": given["locations"]}
        ids = _ids(
            given.get("locations") or (options["instance"].locations.all() if options.get("instance") else ())
        )
        for name in PER_LOCATION:
            for key in (f"{name}.{pk}" for pk in ids):
                if len(ids) == 1 and key in given:
                    given[name] = given[key]
                elif name in given:
                    given.setdefault(key, given[name])
        return super().from_values(given, **options)

    def check_editable(self) -> None:
        services.require_draft(self.instance)

    def field_for(self, name: str, location: UUID) -> str:
        """Return the name of a location's own copy of a field, which has a suffix only in an aggregation."""
        return f"{name}.{location}" if len(self.location_ids) > 1 else name

    def initial_from(self, instance: Registration) -> dict[str, Any]:
        return {term.name: term.value_of(instance) for term in OWN_TERMS} | {
            "locations": list(instance.locations.all()),
            "delivery_year": instance.delivery_year or next_delivery_year(self.by),
        }

    def clean_lead_minutes(self) -> int | None:
        minutes = self.cleaned_data["lead_minutes"]
        if minutes is not None and minutes not in self.lead_times:
            raise forms.ValidationError(
                f"A lead time is one of {', '.join(map(str, self.lead_times))} minutes."
            )
        return minutes

    def clean(self) -> None:
        """Drop the terms that do not apply, with their errors, which a page would hide."""
        for name in [*self.errors, *self.cleaned_data]:
            if not self._applies(name.partition(".")[0]):
                self.errors.pop(name, None)
                self.cleaned_data.pop(name, None)
        if "first_day" in self.cleaned_data:
            self.cleaned_data["first_day"] = self.cleaned_data["first_day"] or self.by.today
        self.check_period()

    def _applies(self, name: str) -> bool:
        kind = map(self.cleaned_data.get, ("program", "option", "capacity_method"))
        return name not in TERMS_BY_NAME or TERMS_BY_NAME[name].applies(*kind)

    def terms(self) -> dict[str, Any]:
        """Return the registration's own columns, from whatever is valid so far."""
        given = self.cleaned_data
        year, last = None, given.get("last_day")
        start, stop = given.get("first_day") or self.by.today, last + ONE_DAY if last else None
        if given.get("option") in Registration.CAPACITY_OPTIONS:
            year = given.get("delivery_year") or next_delivery_year(self.by)
            start, stop = year_period(year)
        return {term.column: given.get(term.name, term.blank) for term in OWN_TERMS} | {
            "program": given.get("program", Program.ECONOMIC),
            "name": given.get("name") or services.default_name(list(given["locations"])),
            "start": start,
            "stop": stop,
            "delivery_year": year,
        }

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        if price := self.cleaned_data.get("minimum_dispatch_price"):
            yield "minimum_dispatch_price", price_slip("The dispatch price", price, self.by.parameters)
        if self.is_on_page and not self.instance and (twin := self._same_draft()):
            yield "locations", f"You already have a draft like this one: “{twin}” ({twin.reference})."

    def _same_draft(self) -> Registration | None:
        terms, chosen = self.terms(), set(self.cleaned_data["locations"])
        drafts = Registration.visible_to(self.by.user).filter(
            status=Registration.Status.DRAFT,
            locations=next(iter(chosen)),
            program=terms["program"],
            start=terms["start"],
        )
        return next((draft for draft in drafts if set(draft.locations.all()) == chosen), None)

    def draft(self) -> services.Draft:
        """Build the unsaved draft, for storing or for a preview. Only the locations need be valid."""
        registration = copy(self.instance) if self.instance else Registration(csp=self.by.organisation)
        services.revise(registration, self.terms())
        listings, peaks = [], []
        for location in self.cleaned_data["locations"]:
            values = {name: self.cleaned_data.get(self.field_for(name, location.pk)) for name in PER_LOCATION}
            listings.append(
                Listing(location=location, **{term.column: values[term.name] for term in PLEDGES})
            )
            if registration.delivery_year:
                peaks.append(
                    PeakLoadValues(location, registration.delivery_year, values["plc_kw"], values["wpl_kw"])
                )
        return services.Draft(registration, listings, peaks)

    def save(self) -> Registration:
        if self.instance:
            services.edit_drafts(self.by, [self.draft()])
            return Registration.objects.get(pk=self.instance.pk)
        return services.draft_registrations(self.by, [self.draft()])[0]


class RegistrationRowForm(RegistrationForm):
    """This validates one row of a spreadsheet of registrations, without running a query."""

    field_order = ["registration", "aggregation", "name", "locations"]

    registration = VisibleChoiceField(
        Registration, required=False, help_text="As in the export. Leave it empty for a new one."
    )
    aggregation = forms.CharField(
        max_length=200,
        required=False,
        help_text="Rows with the same text here are one registration, whose terms any one of them may give.",
    )

    def prepare(self) -> None:
        super().prepare()
        for name, help_text in ROW_HELP_TEXTS.items():
            self.fields[name].help_text = help_text

    def clean_product(self) -> Product | None:
        product = self.cleaned_data["product"]
        # What PJM approved earlier is recorded with the product that it had.
        if product and not product.is_offered and self.by.heeds_deadlines and not self.by.stands_for:
            raise forms.ValidationError("PJM no longer offers this product.")
        return product

    def valid_data(self) -> dict[str, Any]:
        return super().valid_data() | {"draft": self.draft(), "terms": self.terms()}


class RegistrationFilter(SearchFilterSet):
    searches = ["name", "locations__account_number", "locations__customer__name"]
    edc = visible_filter(Organisation, Q(role=Role.EDC), label="EDC")
    zone = visible_filter(Zone, to_field_name="code")

    delivery_year = django_filters.NumberFilter(
        widget=HiddenInput, min_value=1990, max_value=2099, decimal_places=0
    )
    renewed_into = django_filters.NumberFilter(
        widget=HiddenInput, method="renewals", min_value=1990, max_value=2099, decimal_places=0
    )

    class Meta:
        model = Registration
        fields = ["status", "program", "option", "edc", "zone", "delivery_year"]

    def filter_queryset(self, queryset: QuerySet[Registration]) -> QuerySet[Registration]:
        """Count a registration as confirmed for a former supplier, as it was on that supplier's last day."""
        status = self.form.cleaned_data.get("status")
        if status in Registration.APPROVED and self.user and self.user.role == Role.LSE:
            left, is_stored = Q(pk__in=left_behind(Actor.of(self.request))), Q(status=status)
            is_confirmed = status == Registration.Status.CONFIRMED
            queryset = queryset.filter(is_stored | left if is_confirmed else is_stored & ~left)
            self.form.cleaned_data["status"] = ""
        return super().filter_queryset(queryset)

    def renewals(self, rows: QuerySet[Registration], name: str, year: Decimal) -> QuerySet[Registration]:
        return rows.filter(renewed_from__isnull=False, start__year=int(year))


class RecordedEventDayFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    location = visible_filter(Location, widget=HiddenInput)
