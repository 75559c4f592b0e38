from django import template

from tariff.baselines.steps import figure
from tariff.numbers import divide_rounded

register = template.Library()


@register.filter
def megawatts(watts: int) -> str:
    """To the nearest kW, for summaries. The workings have every digit."""
    return figure(divide_rounded(watts, 1000), 3)
