"""Write history, with the old and new value of whatever was edited."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.actors import Actor
from core.models import HistoryEntry, Public, Role
from tariff.hours import long_date
from tariff.numbers import format_trimmed, from_scaled

UTILITIES = (Role.EDC, Role.LSE)


@dataclass(frozen=True)
class Edit:
    """An edit holds one value before and after. `places` and `unit` show a scaled integer, as watts in kW."""

    label: str
    old: object
    new: object
    places: int | None = None
    unit: str = ""
    hidden_from: Collection[str] = ()

    def __str__(self) -> str:
        return f"{self.label}: from {self._describe(self.old)} to {self._describe(self.new)}."

    def _describe(self, value: object) -> str:
        if value is None or value == "":
            return "none"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, date):
            return long_date(value)
        if not isinstance(value, int):
            return f"“{value}”"
        if self.unit.startswith("$"):
            return f"${format_trimmed(from_scaled(value, self.places or 0), 2)}{self.unit[1:]}"
        return f"{format_trimmed(from_scaled(value, self.places or 0))} {self.unit}".strip()


def history_entry(by: Actor, subject: Public, act: str, text: str, **details: Any) -> HistoryEntry:
    """Build an entry without saving it, so that many can be written at once."""
    return HistoryEntry(
        subject_kind=str(subject._meta.model_name),
        subject_id=subject.pk,
        at=by.now,
        user_id=by.user.pk if by.user else None,
        organisation_id=by.user.organisation_id if by.user else None,
        stands_for=by.stands_for,
        act=act,
        text=text,
        **details,
    )


def edit_entries(
    by: Actor,
    subject: Public,
    edits: Iterable[Edit],
    lead: str = "Edited.",
    act: str = "edit",
    **details: str,
) -> list[HistoryEntry]:
    """Build an unsaved entry for each audience, from those of the edits whose values differ."""
    by_audience = defaultdict(list)
    for edit in edits:
        if edit.old != edit.new:
            by_audience[" ".join(sorted(edit.hidden_from))].append(str(edit))
    entries = [
        history_entry(by, subject, act, " ".join([lead, *sentences]), hidden_from=hidden_from, **details)
        for hidden_from, sentences in sorted(by_audience.items())
    ]
    # A comment may quote any of the values, so it goes only where the fewest can read it.
    for entry in sorted(entries, key=lambda entry: len(entry.hidden_from))[:-1]:
        entry.comment = ""
    return entries
