"""Each Delivery Year's add-backs in figures."""

from typing import Any

from django.db.models import Count, Q, Sum

from compliance.models.peaks import AddBack
from core.models import User


def yearly_totals(user: User) -> list[dict[str, Any]]:
    """Sum the add-backs that the user may see, with the newest year first."""
    adds_back = Q(watts__gt=0)
    years = AddBack.visible_to(user).order_by("-delivery_year").values("delivery_year")
    totals = years.annotate(
        wh=Sum("watts"),
        hours=Count("pk", filter=adds_back),
        locations=Count("location", filter=adds_back, distinct=True),
        lacking=Count("pk", filter=Q(lacks_data=True)),
    )
    return [dict(year) for year in totals]
