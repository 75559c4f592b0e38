"""What a play has entered, kept apart from the product's own records."""

from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction

from tests.ledger.cast import (
    CAPACITY,
    EMERGENCY,
    IMPORTED,
    INTERVAL_RULES,
    MONTHS,
    ORDINARY_DAYS,
    SITES,
    zone_of,
)


@dataclass(frozen=True)
class Schedule:
    """The same MW in each hour ending from `first` to `last`."""

    first: int
    last: int
    mw: str
    offer_price: int
    shutdown_cost: int

    @property
    def hours(self):
        return range(self.first, self.last + 1)


@dataclass(frozen=True)
class Call:
    """An emergency or a test from HE15 to `last`. With nobody `picked`, it calls the whole of its zones.

    It starts `late` minutes after 14:00, and ends `early`. `notice` is in minutes of the day. `pais` pairs
    each zone that PJM has spoken of with what it said.
    """

    kind: str
    last: int
    picked: tuple[str, ...] = ()
    zones: tuple[str, ...] = ("PSEG",)
    late: int = 0
    early: int = 0
    notice: int = 12 * 60
    pais: tuple[tuple[str, str], ...] = ()
    bonus_rate: str = "0"

    @property
    def hours(self):
        return range(15, self.last + 1)

    @property
    def start(self):
        return 14 * 60 + self.late

    @property
    def end(self):
        return self.last * 60 - self.early

    def start_of(self, registration):
        return max(self.start, self.notice + EMERGENCY[registration].lead_minutes)

    def is_pai(self, zone, minute):
        """Until PJM has said, every interval is taken for one."""
        if (said := dict(self.pais).get(zone, "all")) in ("all", "none"):
            return said == "all"
        return any(span[:5] <= clock(minute) < span[6:] for span in said.split(", "))


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


@dataclass(frozen=True)
class DatedValue:
    """A change holds until the next one. With a `last_day` it is a correction of that period."""

    site: str
    name: str
    value: str
    first_day: date
    last_day: date | None = None


@dataclass
class Facts:
    # By upload, oldest first: a site and day with kWh by hour ending, or a day with prices by market.
    uploads: dict = field(default_factory=dict)
    taken_back: set = field(default_factory=set)
    thresholds: dict = field(default_factory=lambda: dict.fromkeys(MONTHS, "25"))
    reserve_rates: dict = field(default_factory=lambda: dict.fromkeys(MONTHS, "2"))
    schedules: dict = field(default_factory=dict)  # By resource, day and market.
    calls: dict = field(default_factory=dict)  # By day.
    dated_values: dict = field(default_factory=dict)  # By request, in the order of their approval.
    firm_levels: dict = field(
        default_factory=lambda: {name: terms.firm_level_kw for name, terms in EMERGENCY.items()}
    )
    # The first day that each registration no longer covers.
    stops: dict = field(default_factory=lambda: {IMPORTED: date.min})
    committed_mw: dict = field(default_factory=lambda: {"PSEG": "1.2", "BGE": "0.25"})
    rule_set: str = INTERVAL_RULES
    accreditation: str | None = None
    zone_prices: dict = field(default_factory=dict)  # Net CONE and the auction's price, by zone.
    other_events_share: str = "0"

    def snapshot(self):
        return Facts(**{name: copy(value) for name, value in vars(self).items()})

    def is_in_force(self, registration, day):
        return day < self.stops.get(registration, date.max)

    def uploaded(self, key):
        """Give the values of a site and day, or of a day's prices. The newest upload that stands wins."""
        values = {}
        for upload, (subject, own) in self.uploads.items():
            if subject == key and upload not in self.taken_back:
                values |= own
        return values

    def load(self, site, day):
        """Give the kWh by hour ending, or None unless the whole day has readings."""
        if day in ORDINARY_DAYS:
            return dict.fromkeys(range(1, 25), SITES[site].usual_kwh)
        hours = self.uploaded((site, day))
        return hours if len(hours) == 24 else None

    def loss_factor(self, site, day):
        return Fraction(self._value_on(day, site, "loss_factor", SITES[site].loss_factor))

    def supplier(self, site, day):
        return self._value_on(day, site, "lse", "lse")

    def called(self, day):
        """List the emergency registrations that the day's event dispatches."""
        call = self.calls.get(day)
        return [
            name
            for name in EMERGENCY
            if call and self.is_in_force(name, day) and name in (call.picked or EMERGENCY)
            if zone_of(name) in call.zones and call.start_of(name) < call.end
            if call.kind != "test" or name in CAPACITY
        ]

    def _value_on(self, day, site, name, value):
        changed_on = set()
        for entry in self.dated_values.values():
            if (entry.site, entry.name) != (site, name):
                continue
            if entry.last_day:
                stop = entry.last_day + timedelta(days=1)
            else:
                stop = min((one for one in changed_on if one > entry.first_day), default=date.max)
                changed_on.add(entry.first_day)
            if entry.first_day <= day < stop:
                value = entry.value
        return value
