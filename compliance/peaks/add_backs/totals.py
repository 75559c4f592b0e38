"""Each year's add-backs in figures, kept so that a page need not read them all."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db.models import Count, Q, QuerySet, Sum

from compliance.models.peaks import AddBack, AddBackTotal
from core.bulk import insert_values
from core.models import User

ADDS_BACK = Q(watts__gt=0)
FIGURES = {
    "rows": Count("*"),
    "wh": Sum("watts"),
    "hours": Count("pk", filter=ADDS_BACK),
    "locations": Count("location", filter=ADDS_BACK, distinct=True),
    "lacking": Count("pk", filter=Q(lacks_data=True)),
}
COLUMNS = ["is_for_csp", "delivery_year", "csp_id", "edc_id", *FIGURES]


def counted(rows: QuerySet[AddBack]) -> list[tuple[Any, ...]]:
    """As `COLUMNS`, from the add-backs themselves."""
    groups = rows.order_by().values_list("delivery_year", "location__csp", "location__edc")
    return [
        (is_for_csp, *group)
        for is_for_csp, seen in ((True, groups.filter(is_from_rival=False)), (False, groups))
        for group in seen.annotate(**FIGURES)
    ]


def recount(year: int, csps: Collection[UUID]) -> None:
    """Whatever writes these CSPs' add-backs calls it, in the same transaction."""
    AddBackTotal.objects.filter(delivery_year=year, csp__in=csps).delete()
    rows = AddBack.objects.filter(delivery_year=year, location__csp__in=csps)
    insert_values(AddBackTotal, COLUMNS, counted(rows))


def yearly_totals(user: User) -> list[dict[str, Any]]:
    """Of the add-backs that this user sees, the newest year first."""
    years = AddBackTotal.visible_to(user).order_by("-delivery_year").values_list("delivery_year")
    sums = years.annotate(*map(Sum, FIGURES))
    return [dict(zip(["delivery_year", *FIGURES], row, strict=True)) for row in sums]
