from decimal import Decimal

import django_filters
from django.forms import HiddenInput

from compliance.capacity.commitments.forms import CommitmentFilter
from compliance.capacity.results.summaries import summarize
from compliance.models.results import CapacityResult
from core.web.filters import YesNoFilter
from core.web.forms import ActForm, ExplainedForm, ScaledField, reason_field

CASES_SHOWN = 12


class DecisionForm(ActForm):
    """This form shows the figures that its act decides."""

    exhibit = "compliance/capacity/decision.html"

    def summaries(self) -> list[tuple[CapacityResult, str]]:
        return [(result, summarize(result)) for result in self.cases[:CASES_SHOWN]]


class ExplainedDecisionForm(DecisionForm, ExplainedForm):
    pass


class DisputeForm(ExplainedDecisionForm):
    reason = reason_field(
        meter_data="The meter data is wrong or incomplete",
        comparison_load="A comparison load is wrong",
        peak="A PLC, WPL or loss factor is wrong",
        dispatch="The dispatch or its hours are wrong",
        commitment="The commitment or a rate is wrong",
        other="Something else",
    )


class WaiverForm(ExplainedDecisionForm):
    amount = ScaledField(
        "$",
        required=False,
        min_value=Decimal("0.01"),
        max_value=10**10,
        label="Amount to waive",
        help_text="Left empty, all of the charge is waived. After a retest, that is the year's charge.",
    )


class ResultFilter(CommitmentFilter):
    status = django_filters.ChoiceFilter(choices=CapacityResult.Status.choices, label="Status")
    is_test = YesNoFilter(label="Test")
    event = django_filters.UUIDFilter(widget=HiddenInput)


class PerformanceFilter(django_filters.FilterSet):
    result = django_filters.UUIDFilter()
    location = django_filters.UUIDFilter()
