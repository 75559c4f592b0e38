from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.forms import CheckboxInput

from compliance.capacity.commitments.forms import CommitmentFilter
from core.web.forms import MonthField


class MonthFilter(django_filters.Filter):
    field_class = MonthField


class DeficiencyFilter(CommitmentFilter):
    month = MonthFilter(label="Month")
    is_short = django_filters.BooleanFilter(
        label="Only charged or waiting", method="keep_short", widget=CheckboxInput
    )

    def keep_short(self, rows: QuerySet[Any], name: str, is_asked: bool) -> QuerySet[Any]:
        return rows.filter(Q(cents__gt=0) | Q(waiting_days__gt=0)) if is_asked else rows
