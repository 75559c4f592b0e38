"""Hold a case's money on each side of a preview, with the inputs for want of which it is unknown."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple
from uuid import UUID


class Need(NamedTuple):
    """This names a missing input, and links to where it is entered."""

    name: str
    url: str


@dataclass(frozen=True)
class Amount:
    """This is a credit to a CSP. While it has `needs` it is unknown, and `cents` is at best an estimate.

    The only estimate is that of an event whose PAIs are not said, as if all of it was.
    """

    cents: int | None = 0
    needs: list[Need] = field(default_factory=list)

    @property
    def known(self) -> int | None:
        return None if self.needs else self.cents


class Compared(NamedTuple):
    kind: str
    csp: UUID
    zone: UUID
    day: date
    title: str
    url: str
    before: Amount
    after: Amount

    @property
    def needs(self) -> list[Need]:
        return list(dict.fromkeys([*self.after.needs, *self.before.needs]))

    @property
    def estimate(self) -> int | None:
        before, after = self.before.cents, self.after.cents
        return None if before is None or after is None else after - before

    @property
    def differs(self) -> bool:
        return (self.before.cents, self.before.known) != (self.after.cents, self.after.known)
