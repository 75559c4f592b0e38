"""Carry a file's row from its cells to a stored record, and write rows in sets."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from more_itertools import chunked

from core.refusals import Invalid, Refusal
from core.web.confirmation import InputWarning

MOST_REFUSALS_SOUGHT = 100
# It bounds a service's memory, and the variables of its queries.
ROWS_AT_ONCE = 2000

_count_written: ContextVar[Callable[[int], object]] = ContextVar("count_written", default=lambda rows: None)


@dataclass(eq=False)
class Row:
    """A row's `number` is as a spreadsheet shows it. Its dicts are keyed by the form's field names."""

    number: int
    cells: dict[str, str]
    # The cells as dates, decimals, choices and records; None where a cell is empty.
    values: dict[str, Any] = field(default_factory=dict)
    # The stored record that the row updates, and its values.
    instance: Any = None
    before: dict[str, Any] = field(default_factory=dict)
    cleaned: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[InputWarning] = field(default_factory=list)
    # Errors of the cells whose value is unknown: they could not be read, or the row makes no sense without.
    unknown: dict[str, list[str]] = field(default_factory=dict)
    # The rows that make one record with it, where there are any.
    group: Sequence["Row"] = field(default=(), repr=False)

    @property
    def is_in_doubt(self) -> bool:
        """Say whether a value is unknown, so that whatever is concluded from its absence may be wrong."""
        return bool(self.unknown) or any(row.unknown for row in self.group)

    def lack(self, message: str, field: str) -> None:
        """Refuse an empty cell that decides what the others mean. They are not judged against a guess."""
        self.refuse(self.unknown.setdefault(field, [message])[0], field)

    @property
    def given(self) -> dict[str, Any]:
        """Return the row's values over those of the record that it updates, as a form takes them."""
        stored = {name: value for name, value in self.before.items() if value is not None}
        return {
            name: list(value) if isinstance(value, frozenset) else value
            for name, value in (stored | self.values).items()
        }

    @property
    def changed(self) -> list[str]:
        return [name for name, value in self.values.items() if value != self.before.get(name)]

    def refuse(self, message: str, field: str = "") -> None:
        messages = self.errors.setdefault(field, [])
        if message not in messages:
            messages.append(message)

    def take(self, refusal: Refusal) -> None:
        errors = refusal.errors if isinstance(refusal, Invalid) else {"": [str(refusal)]}
        for name, messages in errors.items():
            for message in messages:
                self.refuse(message, name)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Run the block in a savepoint, and turn a service's refusal into this row's error."""
        try:
            with transaction.atomic():
                yield
        except Refusal as refusal:
            self.take(refusal)


@contextmanager
def counting_writes(count: Callable[[int], object]) -> Iterator[None]:
    """Call `count` with the size of each set that `write_together` writes inside the block."""
    token = _count_written.set(count)
    try:
        yield
    finally:
        _count_written.reset(token)


def write_together(
    rows: list[Row], write: Callable[[list[Row]], object], blame: Callable[[list[Row]], object] | None = None
) -> None:
    """Write rows through a service that refuses a set whole, halving a refused set to find the bad rows.

    `blame` is a quicker way, tried first: it gives errors to those rows of a refused set that it can.
    """
    sets, refused = list(chunked(rows, ROWS_AT_ONCE))[::-1], 0
    while sets:
        batch = sets.pop()
        try:
            with transaction.atomic():
                write(batch)
        except Refusal as refusal:
            if blame:
                blame(batch)
                if len(rest := [row for row in batch if not row.errors]) < len(batch):
                    sets += [rest] if rest else []
                    continue
            if len(batch) > 1:
                sets += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
                continue
            batch[0].take(refusal)
            refused += 1
            if refused == MOST_REFUSALS_SOUGHT and sets:
                batch[0].refuse(f"Later rows were not tried, as {refused} have been refused in this way.")
                return
        else:
            _count_written.get()(len(batch))
