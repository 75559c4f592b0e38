from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from core.web.filters import DayFilter
from settlements.models import AllocatedHour


class AllocationFilter(django_filters.FilterSet):
    STATES = {
        "allocated": Q(current__unallocated_cents=0),
        "waiting": ~Q(current__waiting_for=[]),
        "unallocated": ~Q(current__unallocated_cents=0),
    }

    first_day = DayFilter("day", "gte", label="From")
    last_day = DayFilter("day", "lte", label="To")
    state = django_filters.ChoiceFilter(
        label="State",
        method="in_state",
        choices=[("allocated", "Allocated"), ("unallocated", "Unallocated"), ("waiting", "Waiting for data")],
    )

    class Meta:
        model = AllocatedHour
        fields = ["program"]

    def in_state(self, rows: QuerySet[Any], name: str, state: str) -> QuerySet[Any]:
        return rows.filter(self.STATES[state])
