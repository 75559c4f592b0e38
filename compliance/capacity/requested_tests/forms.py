from collections.abc import Mapping
from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any, Self
from uuid import UUID

import django_filters
from django import forms
from django.db.models import Q
from django.utils.html import format_html

from compliance.capacity.commitments.forms import CommitmentFilter
from compliance.capacity.requested_tests import services
from compliance.capacity.requested_tests.sites import LOCATIONS, Group, Pool, describe_locations
from compliance.models.requested_tests import PREFERENCES, CapacityTestRequest
from compliance.models.results import CapacityResult
from core.models import Role, Zone
from core.refusals import Invalid
from core.web.choices import MOST_CHOICES
from core.web.filters import SearchFilterSet
from core.web.forms import ActForm, ServiceForm, VisibleChoiceField, VisibleMultipleChoiceField, text_area
from markets.events.fields import MomentField
from markets.events.roster.candidates import least_minutes
from registrations.fields import DeliveryYearField
from registrations.models import Registration
from tariff.calendars import delivery_year
from tariff.events import describe_span
from tariff.hours import long_date, operating_day

OTHER = "other"
WISHES = [field.name for field in fields(services.Preferences)]


class SitesAndTimesForm(ServiceForm):
    """A request names a `group`, with `registrations` added to it and `left_out` taken from it.

    So a page never has to list thousands. Where they are few, it shows only `registrations`, with the
    default group ticked.
    """

    roles = [Role.CSP]
    sections = {"Sites": ["group", "registrations", "left_out"], "Preferred times": WISHES}

    group = forms.ChoiceField(
        choices=Group.choices,
        required=False,
        widget=forms.RadioSelect,
        label="Start from",
        help_text="By default, `none` if you give `registrations`. Otherwise it is `current` in a change, "
        "`short` in a retest and `all` in a test.",
    )
    registrations = VisibleMultipleChoiceField(Registration, required=False)
    left_out = VisibleMultipleChoiceField(Registration, required=False, label="Leave out")
    first_choice = MomentField(required=False, help_text="Its start, Eastern time. With none, PJM chooses.")
    second_choice = MomentField(required=False)
    third_choice = MomentField(required=False)
    minutes = forms.IntegerField(required=False, min_value=1, label="Length in minutes")
    note = text_area(required=False, label="Note to PJM")

    def __init__(self, *args: Any, pool: Pool | None = None, **options: Any) -> None:
        self.pool = pool
        super().__init__(*args, **options)

    @classmethod
    def from_values(cls, values: Mapping[str, Any], **options: Any) -> Self:
        """Take a list of registrations as the whole request, unless a group is named too."""
        form = super().from_values(values, **options)
        if "registrations" in values and not values.get("group"):
            form.data["group"] = Group.NONE  # type: ignore[index]
        return form

    def initial_from(self, instance: CapacityTestRequest) -> dict[str, Any]:
        return {name: getattr(instance, name) for name in WISHES}

    def prepare(self) -> None:
        self.fields["minutes"].initial = least_minutes(self.by.now)
        if self.pool:
            self.groups = self.pool.groups(self.by, self.instance)
            self._offer_sites(self.pool)

    def _offer_sites(self, pool: Pool) -> None:
        for name in ("registrations", "left_out"):
            self.limit_choices(name, Q(pk__in=pool.registrations(self.by).values("pk")), "name", "pk")
            field: Any = self.fields[name]
            field.queryset = field.queryset.prefetch_related(LOCATIONS)
            field.label_from_instance = self._label
        default = next(iter(self.groups))
        group: Any = self.fields["group"]
        group.help_text = ""
        group.choices = [
            (name, f"{Group(name).label} ({len(ids):,})" if ids else Group(name).label)
            for name, ids in self.groups.items()
        ]
        if len(self.groups[Group.ALL]) > MOST_CHOICES:
            self.fields["registrations"].label = "Add"
            preselected: dict[str, Any] = {"group": default}
        else:
            self.hide("group")
            self.fields["left_out"].widget = forms.MultipleHiddenInput()
            preselected = {"group": Group.NONE, "registrations": sorted(self.groups[default])}
        # A program's missing fields would take these too.
        if not self.is_bound:
            self.initial = {**self.initial, **preselected}

    def _label(self, registration: Registration) -> str:
        is_short = registration.pk in self.groups.get(Group.SHORT, ())
        locations = describe_locations(registration, self.by.today) + " · fell short" * is_short
        return format_html('{} <span class="text-secondary">· {}</span>', registration.name, locations)

    def chosen(self, pool: Pool) -> set[UUID]:
        given, groups = self.cleaned_data, pool.groups(self.by, self.instance)
        if (group := given["group"] or next(iter(groups))) not in groups:
            raise Invalid(f"This request can start from {', '.join(groups)}.", "group")
        added, left_out = ({row.pk for row in given[name]} for name in ("registrations", "left_out"))
        if added and group == Group.ALL:
            raise Invalid("All are in already. To name only those that you add, start from none.", "group")
        if added & left_out:
            raise Invalid("A registration cannot be both added and left out.", "left_out")
        return (groups[group] | added) - left_out

    def preferences(self) -> services.Preferences:
        return services.Preferences(**{name: self.cleaned_data[name] for name in WISHES})


class RequestForm(SitesAndTimesForm):
    """A page gives this form its `pool`. A program names a `zone`, or the result to take again."""

    field_order = ["retest_of", "zone", "delivery_year"]

    retest_of = VisibleChoiceField(CapacityResult, required=False, help_text="The failed test's result.")
    zone = VisibleChoiceField(Zone, to_field_name="code", required=False, help_text="Unless it is a retest.")
    delivery_year = DeliveryYearField(required=False, help_text="By default, the first choice's, or today's.")

    def prepare(self) -> None:
        super().prepare()
        for name in self.field_order if self.pool else ():
            del self.fields[name]

    def _named_pool(self) -> Pool:
        result, zone, year = (self.cleaned_data[name] for name in self.field_order)
        if result:
            if zone not in (None, result.zone) or (year and year != result.delivery_year):
                raise Invalid(f"That test was in {result.zone}, in {result.year_label}.", "retest_of")
            return Pool.for_retest(result)
        if not zone:
            raise Invalid("Name the zone, or in “retest_of” the result to take again.", "zone")
        day = operating_day(self.cleaned_data["first_choice"] or self.by.now)
        return Pool(self.by.organisation, zone, year or delivery_year(day))

    def save(self) -> CapacityTestRequest:
        pool = self.pool or self._named_pool()
        return services.open_request(self.by, pool, self.chosen(pool), self.preferences())


class ChangeForm(SitesAndTimesForm):
    def prepare(self) -> None:
        services.require_unanswered(self.instance)
        self.pool = Pool.of(self.instance)
        super().prepare()

    def save(self) -> CapacityTestRequest:
        chosen = self.chosen(Pool.of(self.instance))
        return services.change_request(self.by, self.instance, chosen, self.preferences())


class ScheduleForm(ActForm):
    """This form cleans to a `start`, whether PJM took a preferred time or gave another."""

    time = forms.ChoiceField(
        choices=[(name, name) for name in (*PREFERENCES, OTHER)],
        required=False,
        widget=forms.RadioSelect,
        label="When",
        help_text="By default, `start` if you give it, or else the CSP's best choice that is still to come.",
    )
    start = MomentField(required=False, label="Another start", help_text="Eastern time.")
    end = MomentField(required=False, help_text="Left empty, it lasts as long as the CSP asked.")
    notified_at = MomentField(
        required=False, label="The CSP was told at", help_text="Only to record what was announced earlier."
    )

    def prepare(self) -> None:
        self.starts = self.cases[0].preferred_starts if self.cases else {}
        is_timed = self.by.heeds_deadlines
        upcoming = (name for name, start in self.starts.items() if start > self.by.now or not is_timed)
        self.default = next(upcoming, OTHER)
        time: Any = self.fields["time"]
        time.choices = [
            *((name, self._label(start)) for name, start in self.starts.items()),
            (OTHER, "Another time"),
        ]
        time.help_text = ""
        if not self.is_bound:
            time.initial = self.default
        if not self.starts:
            self.hide("time")
            self.fields["start"].label, self.fields["start"].required = "Start", True

    def _label(self, start: datetime) -> str:
        span = describe_span(start, self.cases[0].end_after(start))
        opens = start - timedelta(days=self.by.parameters.whole("event_most_days_ahead"))
        if opens > self.by.now:
            return f"{span} (can be declared from {long_date(operating_day(opens))})"
        return f"{span} (passed)" if start <= self.by.now and self.by.heeds_deadlines else span

    def clean(self) -> None:
        if self.errors:
            return
        start = self.cleaned_data["start"]
        time = self.cleaned_data["time"] or (OTHER if start else self.default)
        if time == OTHER and not start:
            self.add_error("start", "Give the test's start.")
        elif time != OTHER and start:
            self.add_error("start", "Choose “Another time”, or leave this empty.")
        else:
            self.cleaned_data["start"] = start or self.starts[time]


class RequestFilter(CommitmentFilter):
    status = django_filters.ChoiceFilter(choices=CapacityTestRequest.Status.choices, label="Status")
    retest_of = django_filters.UUIDFilter(widget=forms.HiddenInput)
    event = django_filters.UUIDFilter(widget=forms.HiddenInput)


class SiteFilter(SearchFilterSet):
    searches = ["name", f"{LOCATIONS}__name"]
