"""Ask the capacity rules about an event. `config.wiring.sources` says who answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from markets.models import Event, EventDispatch, EventZone
from tariff.numbers import format_dollars


@dataclass
class EventMoney:
    """This sums an event's `priced` capacity results. The `unknown` ones lack some other input."""

    priced: int = 0
    unknown: int = 0
    charge_cents: int = 0
    bonus_cents: int = 0
    supposes_all: bool = False  # Some zone's PAIs are still not said.

    @property
    def amounts_text(self) -> str:
        charges, bonuses = format_dollars(self.charge_cents), format_dollars(self.bonus_cents)
        supposed = " (if all times were PAIs where that is not said)" * self.supposes_all
        return f"{charges} in charges and {bonuses} in bonuses{supposed}"


# Each prices an event's results on zones that are not saved yet.
MONEY_WITH_PAIS: list[Callable[[Event, Sequence[EventZone]], EventMoney]] = []
# Each says why no time would count for any of a test's dispatches, if none would.
WHY_NOTHING_COUNTS: list[Callable[[Sequence[EventDispatch]], str | None]] = []
