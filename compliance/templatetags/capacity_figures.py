"""Format capacity figures that may be unknown because an input is missing."""

from collections.abc import Callable

from django import template

from core.templatetags.pages import dollars, thousandths, to_three_places
from tariff.baselines.steps import percent

register = template.Library()

UNKNOWN = "Unknown"
FORMATS: dict[str, Callable[[int], str]] = {
    "dollars": dollars,
    "mw": to_three_places,
    "kw": lambda watts: thousandths(watts, 3),
    "MW": lambda watts: f"{to_three_places(watts)} MW",
    "kW": lambda watts: f"{thousandths(watts, 3)} kW",
}


@register.filter
def or_unknown(value: int | None, form: str) -> str:
    """Format cents or watts. "MW" and "kW" add their unit, and "mw" and "kw" leave it to a column's head."""
    return UNKNOWN if value is None else FORMATS[form](value)


register.filter("percent", percent)
