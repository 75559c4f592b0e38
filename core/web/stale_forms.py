"""Keep a form that was opened earlier from undoing what has been saved since.

An edit page carries the values that it opened with. Comparing those with what is stored now, and with what
was sent, tells the user's own edits from a colleague's.
"""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import QueryDict

# By field, the texts that a browser would send for it. An empty field has none.
Values = dict[str, list[str]]
MOST_NAMED = 8


@dataclass(frozen=True)
class Merge:
    """A merge holds what was sent, with others' edits brought in, and a sentence on each of those edits."""

    data: QueryDict
    notes: list[str]
    was_edited: bool


def stored_values(form: forms.BaseForm) -> Values:
    """Read the fields that an unbound form fills in from its instance."""
    return {field.name: _texts(field, field.value()) for field in form if field.name in form.initial}


def seal(values: Values) -> str:
    return signing.dumps(values, salt=__name__, compress=True)


def unseal(sealed: str) -> Values | None:
    try:
        values: Values = signing.loads(sealed, salt=__name__)
    except signing.BadSignature:
        return None
    return values


def merge(shown: Values, stored: forms.BaseForm, sent: QueryDict) -> Merge:
    """Give each field that the user left alone its newer value. Where both edited one, keep the user's."""
    data, notes, current = sent.copy(), [], stored_values(stored)
    edited = [name for name, texts in current.items() if texts != shown.get(name, [])]
    for name in edited:
        field, old, new = stored[name], shown.get(name, []), current[name]
        typed = _texts(field, field.field.widget.value_from_datadict(sent, {}, name))
        if typed == new:
            continue
        note = f"{field.label} was changed from {_describe(field, old)} to {_describe(field, new)}."
        if getattr(_widget(field), "allow_multiple_selected", False):
            dropped, added = set(old) - set(new), set(new) - set(old)
            data.setlist(name, sorted(set(typed) - dropped | added))
        elif typed == old:
            data.setlist(name, new)
        else:
            note += f" You entered {_describe(field, typed)}, which would replace that."
        notes.append(note)
    return Merge(data, notes, bool(edited))


def _widget(field: forms.BoundField) -> Any:
    """Look inside the wrapper with which the admin adds its links."""
    return getattr(field.field.widget, "widget", field.field.widget)


def _texts(field: forms.BoundField, value: Any) -> list[str]:
    widget = _widget(field)
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    formatted = widget.format_value(value)
    items = formatted if isinstance(formatted, list) else [formatted or ""]
    return sorted(text for item in items if (text := str(item).replace("\r\n", "\n").strip()))


def _describe(field: forms.BoundField, texts: list[str]) -> str:
    if isinstance(field.field.widget, forms.CheckboxInput):
        return "yes" if texts else "no"
    if not texts:
        return "nothing"
    if unit := getattr(field.field, "unit", ""):
        return f"${texts[0]}{unit[1:]}" if unit.startswith("$") else f"{texts[0]} {unit}"
    named = ", ".join(f"“{_label(field.field, text)}”" for text in texts[:MOST_NAMED])
    return named if len(texts) <= MOST_NAMED else f"{named} and {len(texts) - MOST_NAMED:,} more"


def _label(field: Any, text: str) -> str:
    if not isinstance(field, forms.ModelChoiceField):
        labels = {str(value): label for value, label in getattr(field.widget, "choices", ())}
        return str(labels.get(text, text))
    rows: Any = field.queryset
    try:
        return str(rows.filter(**{field.to_field_name or "pk": text}).first() or "one that is gone")
    except (ValidationError, ValueError):
        return text
