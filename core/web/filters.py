"""Give the filters that serve a list's page and its API alike."""

from collections.abc import Sequence
from typing import Any, ClassVar

import django_filters
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.forms import NullBooleanSelect, TextInput

from core.db.search import MOST_WORDS, search, search_hint
from core.models import User
from core.web.forms import DayField, MonthField


class DayFilter(django_filters.DateFilter):
    field_class = DayField


class MonthFilter(django_filters.DateFilter):
    field_class = MonthField


class YesNoSelect(NullBooleanSelect):
    def __init__(self) -> None:
        super().__init__()
        self.choices = [("", "Any"), ("true", "Yes"), ("false", "No")]

    def format_value(self, value: Any) -> Any:
        """Return a list. Django selects the first choice that is `in` this, and "" is in any string."""
        return [{True: "true", False: "false"}.get(value, "")]


class YesNoFilter(django_filters.BooleanFilter):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, widget=YesNoSelect(), **options)


def visible_filter(model: Any, only: Q | None = None, **options: Any) -> django_filters.ModelChoiceFilter:
    def choices(request: Any) -> QuerySet[Any]:
        return model.visible_to(request.user if request else None).filter(only or Q())

    return django_filters.ModelChoiceFilter(queryset=choices, **options)


def _refuse_too_many_words(text: str) -> None:
    if len(text.split()) > MOST_WORDS:
        raise ValidationError(f"Search for at most {MOST_WORDS} words.")


class SearchFilterSet(django_filters.FilterSet):
    """Its filter `q` looks for each word in the fields of `searches`, in accounts, and as a reference."""

    searches: ClassVar[Sequence[str]] = ()
    q = django_filters.CharFilter(label="Search", method="search", validators=[_refuse_too_many_words])

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.filters: dict[str, Any] = {"q": self.filters["q"]} | dict(self.filters)
        hint = search_hint(self.queryset.model, self.searches)
        self.filters["q"].extra["widget"] = TextInput({"placeholder": hint, "size": 26})

    @property
    def user(self) -> User | None:
        return getattr(self.request, "user", None)

    def search(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return search(rows, self.searches, text, self.user)


class DayRangeFilter(SearchFilterSet):
    first_day = DayFilter("day", "gte", label="From")
    last_day = DayFilter("day", "lte", label="To")
