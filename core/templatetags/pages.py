"""Define the tags and filters that every template has, without `{% load %}`."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms, template
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from core.actors import Actor
from core.models import Case, HistoryEntry, User
from core.web.badges import badge
from core.web.choices import MOST_CHOICES, shorten_choices
from core.web.panels import PANELS
from tariff.hours import long_date
from tariff.numbers import divide_rounded, format_dollars, format_trimmed, from_scaled

GLOSSARY = {
    "CBL": "Customer Baseline Load: what the site would have drawn without the event",
    "CSP": "Curtailment service provider: the PJM member that registers customers and is paid",
    "EDC": "Electric distribution company: the utility whose wires serve the site",
    "FSL": "Firm Service Level: the site reduces to a stated load",
    "GLD": "Guaranteed Load Drop: the site reduces by a stated amount",
    "HE": "Hour ending, Eastern time: HE14 is 13:00–14:00",
    "LMP": "Locational marginal price: the price of energy at one node in one hour",
    "LSE": "Load serving entity: the site's electricity supplier",
    "Net CONE": "Net cost of new entry: what a new generator needs from capacity, per MW and year",
    "PAI": "Performance Assessment Interval: five minutes in which a shortfall is charged in full",
    "PLC": "Peak load contribution: the site's share of the summer system peak",
    "RERRA": "Relevant Electric Retail Regulatory Authority: the site's retail regulator",
    "RRMSE": "Relative root mean square error of a baseline against actual load",
    "UCAP": "Unforced capacity: accredited MW, in which a commitment clears and is paid",
    "WPL": "Winter peak load: the site's load on PJM's five winter peak days",
    "ZWWAF": "Zonal Winter Weather Adjustment Factor: scales a WPL to normal winter weather",
    "loss factor": "Scales metered energy up for transmission and distribution losses",
    "make-whole": "Tops the payment up to the value of the offer",
    "threshold": "The month's Net Benefits price: under it, a reduction earns nothing",
}

register = template.Library()


register.filter("long_date", long_date)

URGENT_DAYS = 3


@register.filter
def dollars(cents: int | None) -> str:
    return "—" if cents is None else format_dollars(cents)


@register.filter
def millionths(value: int | None, least_places: int = 0) -> str:
    return "—" if value is None else format_trimmed(from_scaled(value, 6), least_places)


@register.filter
def to_three_places(value: int | None) -> str:
    """Round millionths to three places for a summary, such as W as MW to the nearest kW."""
    return "—" if value is None else format_trimmed(from_scaled(divide_rounded(value, 1000), 3), 3)


@register.filter
def thousandths(value: int | None, least_places: int = 0) -> str:
    """Show Wh as kWh, or W as kW."""
    return "—" if value is None else format_trimmed(from_scaled(value, 3), least_places)


@register.filter
def grouped(value: int) -> str:
    return f"{value:,}"


@register.filter
def writes_as(by: Actor, role: str) -> bool:
    return by.may_write_as(role)


@register.filter
def status_badge(case: Case) -> str:
    tone, label = case.workflow.stages[case.status].tone, case.get_status_display()  # type: ignore[attr-defined]
    return badge(tone, label)


@register.filter
def deadline(due: date, today: date) -> str:
    left = (due - today).days
    if left < 0:
        tone, text = "danger", f"{-left} day{pluralize(-left)} overdue"
    else:
        tone = "warning" if left <= URGENT_DAYS else "secondary"
        text = f"{left} day{pluralize(left)} left" if left else "last day today"
    return format_html(
        '<time class="text-nowrap" datetime="{}">{}</time> {}',
        due.isoformat(),
        long_date(due),
        badge(tone, text),
    )


@register.simple_tag
def term(word: str, shown: str = "") -> str:
    return format_html('<abbr title="{}">{}</abbr>', GLOSSARY[word], shown or word)


@register.simple_tag(takes_context=True)
def panels(context: template.Context, slot: str) -> str:
    by, subject = context["by"], context.get("object")
    parts = [
        render_to_string(panel.template, {"by": by, "object": subject} | values, context["request"])
        for panel in PANELS[slot]
        if (values := panel.context(by, subject)) is not None
    ]
    return mark_safe("".join(parts))


@register.simple_tag(takes_context=True)
def choice_search(context: template.Context, field: forms.BoundField) -> str:
    """Draw a search box before a long choice field. A form that only a POST draws stays whole."""
    request = context.get("request")
    if request and (request.method == "GET" or "view" in context) and shorten_choices(field, request.GET):
        return render_to_string("core/choice_search.html", {"field": field, "most": MOST_CHOICES})
    return ""


@register.filter
def control(field: forms.BoundField, size: str = "") -> Any:
    """Draw the field's widget with Bootstrap's class."""
    widget = field.field.widget
    if isinstance(widget, forms.RadioSelect):
        return field.as_widget()
    if isinstance(widget, forms.CheckboxInput):
        style = "form-check-input"
    else:
        style = "form-select" if isinstance(widget, forms.Select) else "form-control"
    classes = [style, f"{style}-{size}" if size else "", "is-invalid" if field.errors else ""]
    return field.as_widget(attrs={"class": " ".join(filter(None, classes))})


@register.filter
def headline(case: Case, user: User) -> str:
    return case.headline(user)


@register.filter
def reason_for_state(history: Iterable[HistoryEntry], tone: str) -> HistoryEntry | None:
    """Find the entry that brought a case to its state, if it gave a reason or the state is bad news."""
    moves = [entry for entry in history if entry.from_status not in ("", entry.to_status)]
    return moves[-1] if moves and (moves[-1].reason or tone == "danger") else None
