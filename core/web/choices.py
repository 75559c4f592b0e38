"""Show only the chosen and the first few of a field's thousands of choices, and find the rest by search.

The search asks for the form's own page again, so it finds only what that form offers that user.
"""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django import forms

from core.db.search import search

MOST_CHOICES = 100
SEARCHED = ("name", "account_number", "pnode_id")


def shorten_choices(bound: forms.BoundField, query: Mapping[str, Any]) -> bool:
    """Cut what the widget shows, never what the field accepts. Return whether it needs a search box."""
    field: Any = bound.field
    if not isinstance(field, forms.ModelChoiceField) or bound.is_hidden or field.queryset is None:
        return False
    rows = field.queryset
    searched = [column.name for column in rows.model._meta.fields if column.name in SEARCHED]
    if not searched or field.to_field_name or not isinstance(field.widget.choices, field.iterator):
        return False
    text = query.get("find", "") if query.get("find_in") == bound.html_name else ""
    shown = list(search(rows, searched, text)[: MOST_CHOICES + 1])
    is_cut = len(shown) > MOST_CHOICES or bool(text)
    shown = shown[:MOST_CHOICES]
    if chosen := _keys(bound.value()):
        shown[:0] = rows.filter(pk__in=chosen).exclude(pk__in=[row.pk for row in shown])
    choices = field.iterator(field)
    blank = [] if field.empty_label is None else [("", field.empty_label)]
    field.widget.choices = [*blank, *map(choices.choice, shown)]
    return is_cut


def _keys(value: Any) -> list[UUID]:
    keys = []
    for key in value if isinstance(value, list | tuple) else [value]:
        try:
            keys.append(UUID(str(key)))
        except ValueError:
            continue  # Nothing is chosen, or the field reports the mistake.
    return keys
