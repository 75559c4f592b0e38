"""What a play has entered, kept apart from the product's own records."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction

from tests.ledger.cast import DAYS, EMERGENCY, IMPORTED, MONTHS, ORDINARY_DAYS, SITES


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
    """An emergency or a test from HE15 to `last`. With nobody `picked`, it calls the whole zone."""

    kind: str
    last: int
    picked: tuple[str, ...] = ()

    @property
    def hours(self):
        return range(15, self.last + 1)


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
    committed_mw: str = "1.5"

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
        return Fraction(self._timeline(site, "loss_factor", SITES[site].loss_factor)[day])

    def supplier(self, site, day):
        return self._timeline(site, "lse", "lse")[day]

    def called(self, day):
        """List the emergency registrations that the day's event dispatches."""
        call = self.calls.get(day)
        return [
            name
            for name, terms in EMERGENCY.items()
            if call and self.is_in_force(name, day) and name in (call.picked or EMERGENCY)
            if call.kind != "test" or terms.option == "full"
        ]

    def _timeline(self, site, name, first_value):
        by_day, changed_on = dict.fromkeys(DAYS, first_value), set()
        for entry in self.dated_values.values():
            if (entry.site, entry.name) != (site, name):
                continue
            if entry.last_day:
                stop = entry.last_day + timedelta(days=1)
            else:
                stop = min((day for day in changed_on if day > entry.first_day), default=date.max)
                changed_on.add(entry.first_day)
            by_day |= {day: entry.value for day in DAYS if entry.first_day <= day < stop}
        return by_day
