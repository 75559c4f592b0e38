"""Filter offers, dispatches and proposals by operating day."""

from core.web.filters import DayFilter, SearchFilterSet


class DayRangeFilter(SearchFilterSet):
    first_day = DayFilter("day", "gte", label="From")
    last_day = DayFilter("day", "lte", label="To")
