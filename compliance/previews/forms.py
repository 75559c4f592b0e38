"""Validate a preview's period and change, and filter its cases."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, cast

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string

from compliance.capacity.terms.fields import accreditation_field, accreditation_slip
from compliance.models import PreviewCase
from compliance.previews import services
from compliance.previews.selectors import CHANGED, UNKNOWN, describe_parameter
from compliance.previews.year_rules import describe_rules, keep_year
from core.models import Organisation, Role, Zone
from core.reference.forms import ParameterForm
from core.reference.services import check_parameter
from core.refusals import Invalid
from core.web.filters import visible_filter
from core.web.forms import DayField, InstanceForm, ServiceForm
from tariff.calendars import delivery_year
from tariff.numbers import to_millionths
from tariff.parameters import DEFAULTS, Parameters, catalogue, subjects
from tariff.rulesets import RULE_SETS, rules_on

MOST_YEARS = 5
SUBJECT_TITLES = {
    "desk": "Accounts, reminders and warnings",
    "markets": "Offers and Net Benefits",
    "oversight": "Reviews, screens and reports",
}


class ParametersInput(forms.Widget):
    """This lists every parameter by subject, each with a box for its new value."""

    allow_multiple_selected = use_fieldset = True
    in_force: Parameters = DEFAULTS

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        typed = ((each, data.get(f"{name}-{each}", "").strip()) for each in catalogue())
        return [*data.getlist(name), *(f"{each}={value}" for each, value in typed if value)]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        given = dict(str(item).partition("=")[::2] for item in value or ())
        groups = [
            (
                SUBJECT_TITLES.get(subject, subject.capitalize()),
                any(each.name in given for each in definitions),
                [
                    (
                        each,
                        describe_parameter(each.name, self.in_force.millionths(each.name)),
                        given.get(each.name, ""),
                    )
                    for each in definitions
                ],
            )
            for subject, definitions in subjects().items()
        ]
        return render_to_string("compliance/previews/parameters.html", {"name": name, "groups": groups})


def _read_value(name: str, text: str) -> Decimal:
    """Read a parameter's value. A share may be a percentage, as the accreditation beside it may."""
    field = ParameterForm.base_fields["value"]
    if catalogue()[name].unit == "share" and text.endswith("%"):
        text = str(field.clean(text.removesuffix("%").strip()) / 100)
    return cast(Decimal, field.clean(text))


class ParametersField(forms.Field):
    """This takes items such as `other_events_share=0.5`, and cleans to millionths by name."""

    widget = ParametersInput

    def to_python(self, value: Any) -> dict[str, int]:
        found, errors = {}, []
        for name, _, text in (str(item).partition("=") for item in value or ()):
            if (name := name.strip()) not in catalogue() or name in found:
                errors.append(
                    f"{name} is given twice." if name in found else f"No parameter is named “{name[:80]}”."
                )
                continue
            try:
                check_parameter(name, number := _read_value(name, text.strip()))
            except forms.ValidationError as error:
                errors.append(f"{name}: {' '.join(error.messages)}")
            except Invalid as refusal:
                errors.append(f"{name}: {refusal}")
            else:
                found[name] = to_millionths(number)
        if errors:
            raise forms.ValidationError(errors)
        return found


def _rule_sets() -> list[tuple[str, str]]:
    """Offer every set but those that a correction has replaced."""
    current = [rules for rules in RULE_SETS if rules_on(rules.first_day) is rules]
    return [("", "No change"), *((rules.id, describe_rules(rules)) for rules in current)]


class PreviewForm(ServiceForm):
    roles = [Role.PJM]
    service = services.start_preview
    refuses_other_fields = True
    sections = {
        "Period": ["first_day", "last_day"],
        "What changes": ["rule_set", "accreditation"],
        "Parameters": ["parameters"],
    }

    first_day = DayField()
    last_day = DayField(required=False, help_text="Left empty, parameters hold until their next change.")
    rule_set = forms.ChoiceField(
        choices=_rule_sets,
        required=False,
        help_text="It settles the capacity money of each whole Delivery Year that the period touches.",
    )
    accreditation = accreditation_field(required=False, help_text="For the whole year, as in 69% or 0.69.")
    parameters = ParametersField(
        label="Give a new value to each parameter that changes",
        required=False,
        help_text="They hold for the period only. Write a share as 0.5 or 50%.",
    )

    def prepare(self) -> None:
        self.fields["parameters"].widget.in_force = self.by.parameters

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        given = self.cleaned_data
        if not (given["rule_set"] or given["accreditation"]):
            return
        if given["last_day"] is None:
            self.add_error(
                "last_day", "A rule set or an accreditation holds for whole years. Say where to stop."
            )
            return
        years = delivery_year(given["last_day"]) - delivery_year(given["first_day"]) + 1
        if given["accreditation"] and years > 1:
            self.add_error("last_day", "An accreditation is for one Delivery Year, from 1 June to 31 May.")
        elif years > MOST_YEARS:
            self.add_error("last_day", f"Move at most {MOST_YEARS} Delivery Years at a time.")

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        yield "accreditation", accreditation_slip(self.cleaned_data["accreditation"])


class ApplyForm(InstanceForm):
    roles = [Role.PJM]
    service = services.apply_preview
    is_prefilled = False

    figures = forms.CharField(
        required=False, max_length=32, help_text="The `figures` that you saw: 409 if a later run has others."
    )


class KeepForm(ServiceForm):
    roles = [Role.PJM]

    delivery_year = forms.IntegerField(min_value=1990, max_value=2099, help_text="2026 is 2026/27.")

    def save(self) -> Any:
        return keep_year(self.by, self.cleaned_data["delivery_year"])


OUTCOMES: Mapping[str, Q] = {"changed": CHANGED, "unknown": UNKNOWN, "unchanged": Q(difference_cents=0)}


class CaseFilter(django_filters.FilterSet):
    csp = visible_filter(Organisation, Q(role=Role.CSP), label="CSP")
    zone = visible_filter(Zone, to_field_name="code")
    kind = django_filters.ChoiceFilter(choices=PreviewCase.Kind.choices)
    outcome = django_filters.ChoiceFilter(
        label="Difference", choices=[(name, name.capitalize()) for name in OUTCOMES], method="with_outcome"
    )

    def with_outcome(self, rows: QuerySet[PreviewCase], name: str, value: str) -> QuerySet[PreviewCase]:
        return rows.filter(OUTCOMES[value])
