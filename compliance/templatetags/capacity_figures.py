"""Format capacity figures that may be unknown because an input is missing."""

from collections.abc import Callable

from django import template

from core.templatetags.pages import dollars, thousandths, to_three_places
from tariff.baselines.steps import percent
from tariff.numbers import divide_rounded

register = template.Library()

UNKNOWN = "Unknown"
FORMATS: dict[str, Callable[[int], str]] = {
    "dollars": dollars,
    "mw": to_three_places,
    "kw": lambda watts: thousandths(watts, 3),
    "MW": lambda watts: f"{to_three_places(watts)} MW",
    "kW": lambda watts: f"{thousandths(watts, 3)} kW",
    "percent": lambda millionths: f"{divide_rounded(millionths, 10_000)}%",
}


@register.filter
def or_unknown(value: int | None, form: str) -> str:
    """Format cents, watts or a share. "MW" and "kW" add their unit, which "mw" and "kw" leave out."""
    return UNKNOWN if value is None else FORMATS[form](value)


register.filter("percent", percent)
