import re
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from django import forms

from core.files.tabular.stamps import Clock
from core.models import Zone
from core.refusals import Invalid
from core.web.forms import VisibleMultipleChoiceField
from tariff.events import is_repeated, to_minute
from tariff.hours import EASTERN

NO_OFFSET = Clock(0).offset_minutes
OFFSETS = {"EDT": "-04:00", "EST": "-05:00"}
NAMED_OFFSET = re.compile(r"\s*(EDT|EST)$", re.IGNORECASE)


class MomentInput(forms.TextInput):
    """This is a time picker, or a text box in autumn's repeated hour, which a picker cannot express."""

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        try:
            moment = datetime.fromisoformat(str(value))
            can_pick = not moment.tzinfo and not is_repeated(moment.replace(tzinfo=EASTERN))
        except (ValueError, OverflowError):
            can_pick = not value
        context["widget"]["type"] = "datetime-local" if can_pick else "text"
        return context


class MomentField(forms.DateTimeField):
    """This cleans to a whole minute in UTC. Input is Eastern unless it ends in EDT, EST or an offset."""

    widget = MomentInput
    default_error_messages = {
        "invalid": "Enter a day and a time, as in 2026-07-15 14:30.",
        "ambiguous_timezone": "The clocks change then, so that time comes twice or not at all. "
        "If twice, add EDT for the first or EST for the second.",
    }

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, datetime):
            return value
        local = value.astimezone(EASTERN)
        return local.strftime("%Y-%m-%d %H:%M %Z" if is_repeated(local) else "%Y-%m-%dT%H:%M")

    def to_python(self, value: Any) -> datetime | None:
        text = str(value or "").strip()
        if text and ":" not in text:
            raise forms.ValidationError(self.error_messages["invalid"])
        try:
            moment = super().to_python(NAMED_OFFSET.sub(lambda found: OFFSETS[found[1].upper()], text))
        except (forms.ValidationError, OverflowError) as error:
            code = getattr(error, "code", "invalid")
            raise forms.ValidationError(self.error_messages[code], code) from error
        if moment and not 1990 <= moment.year <= 2099:
            raise forms.ValidationError("Enter a time between 1990 and 2099.")
        return moment and to_minute(moment)


def moment_of(day: date, clock: Clock, field: str) -> datetime:
    """Combine a day and a clock time, refusing one that a clock change skips or repeats."""
    wall = datetime.combine(day, time()) + timedelta(seconds=clock.second)
    if clock.offset_minutes != NO_OFFSET:
        return to_minute(wall.replace(tzinfo=timezone(timedelta(minutes=clock.offset_minutes))))
    local = wall.replace(tzinfo=EASTERN, fold=clock.repeated)
    if to_minute(local).astimezone(EASTERN).hour != wall.hour:
        raise Invalid("The clocks go forward then, so there is no such time.", field)
    if is_repeated(local) and not clock.repeated:
        raise Invalid(
            "That time comes twice that night. Add EDT for the first, or EST for the second.", field
        )
    return to_minute(local)


def zones_field(**options: Any) -> VisibleMultipleChoiceField:
    return VisibleMultipleChoiceField(Zone, to_field_name="code", **options)
