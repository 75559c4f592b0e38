"""Read the parameters that held on a day."""

from datetime import date

from django.db.models import Q

from core.models import ParameterValue
from tariff.parameters import Parameters


def parameters_on(day: date, through: int | None = None) -> Parameters:
    """Return the day's parameters. To repeat a calculation, `through` is the id of the newest row to heed."""
    rows = ParameterValue.covering(day, None if through is None else Q(id__lte=through))
    return Parameters(dict(rows.values_list("name", "millionths")))


def newest_parameter_id() -> int:
    return ParameterValue.objects.order_by("-id").values_list("id", flat=True).first() or 0
