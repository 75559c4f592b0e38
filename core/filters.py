"""Filters serve a list's page and its API alike."""

from collections.abc import Sequence
from typing import Any, ClassVar

import django_filters
from django.db.models import Q, QuerySet
from django.forms import NullBooleanSelect

from core.forms import DayField, MonthField
from core.searching import search


class DayFilter(django_filters.DateFilter):
    field_class = DayField


class MonthFilter(django_filters.DateFilter):
    field_class = MonthField


class YesNoFilter(django_filters.BooleanFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        widget = NullBooleanSelect()
        widget.choices = [("", "Any"), ("true", "Yes"), ("false", "No")]
        super().__init__(*args, widget=widget, **options)


def visible_filter(model: Any, only: Q | None = None, **options: Any) -> django_filters.ModelChoiceFilter:
    def choices(request: Any) -> QuerySet[Any]:
        return model.visible_to(request.user if request else None).filter(only or Q())

    return django_filters.ModelChoiceFilter(queryset=choices, **options)


class SearchFilterSet(django_filters.FilterSet):
    """`q` looks for each word in the fields of `searches`, and for a case's reference."""

    searches: ClassVar[Sequence[str]] = ()
    q = django_filters.CharFilter(label="Search", method="search")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.filters: dict[str, Any] = {"q": self.filters["q"]} | dict(self.filters)

    def search(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return search(rows, self.searches, text)
