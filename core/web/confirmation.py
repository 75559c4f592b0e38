"""Ask a user to confirm doubtful input, and the money that an act touches, before a page saves.

The API and imports ask nobody. They accept the input, and report its warnings.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from core.consequences import Consequences
from core.refusals import Conflict

WARNINGS_FIELD, CONSEQUENCES_FIELD = "confirm_warnings", "confirm_consequences"


@dataclass(frozen=True)
class InputWarning:
    """A warning's text states a value that is in doubt. `field` is empty for the input as a whole."""

    field: str
    text: str


class Unconfirmed(Conflict):
    """The page is shown again, with what its user has yet to confirm."""

    status = 200

    def __init__(self) -> None:
        super().__init__("Nothing is saved until you confirm.")


@dataclass(frozen=True)
class Confirmation:
    """This is what a user must confirm. The page carries its digest, so a change is confirmed anew."""

    warnings: list[InputWarning]
    consequences: Consequences | None
    values: Mapping[str, Any]
    posted: Mapping[str, Any]

    @property
    def warnings_digest(self) -> str:
        return _digest([(warning, str(self.values.get(warning.field))) for warning in self.warnings])

    @property
    def consequences_digest(self) -> str:
        return _digest(self.consequences)

    @property
    def warnings_are_confirmed(self) -> bool:
        return not self.warnings or self.posted.get(WARNINGS_FIELD) == self.warnings_digest

    @property
    def consequences_were_seen(self) -> bool:
        return not self.consequences or self.posted.get(CONSEQUENCES_FIELD) == self.consequences_digest

    @property
    def consequences_have_changed(self) -> bool:
        return CONSEQUENCES_FIELD in self.posted and not self.consequences_were_seen

    def require(self) -> None:
        """Refuse unless the user has confirmed exactly this."""
        if not (self.warnings_are_confirmed and self.consequences_were_seen):
            raise Unconfirmed


def _digest(shown: object) -> str:
    return sha256(ascii(shown).encode()).hexdigest()[:32]


_collected: ContextVar[list[list[InputWarning]] | None] = ContextVar("collected_warnings", default=None)


@contextmanager
def collecting_warnings() -> Iterator[list[list[InputWarning]]]:
    """Gather a list of warnings for each form that can warn and is validated inside the block."""
    by_form: list[list[InputWarning]] = []
    token = _collected.set(by_form)
    try:
        yield by_form
    finally:
        _collected.reset(token)


def report_warnings(find: Callable[[], list[InputWarning]]) -> None:
    """Hand warnings to whoever collects them. They are not even sought if nobody does."""
    if (by_form := _collected.get()) is not None:
        by_form.append(find())
