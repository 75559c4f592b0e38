"""Define the inputs of one location's reduction on one day, and how they are stored with it."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from registrations.baselines.inputs import Sources
from registrations.models import Location
from tariff.baselines.steps import Trace, hours_in, slots_of
from tariff.hours import Hour


@dataclass(frozen=True)
class Call:
    """This is one day's `hours` of a reduction, whose `first` and `last` hours may lie on other days."""

    hours: tuple[Hour, ...]
    first: Hour
    last: Hour
    notice: datetime
    is_test: bool = False

    @property
    def day(self) -> date:
        return self.hours[0].day


class Peak(NamedTuple):
    """A peak is a summer PLC, or a winter WPL and ZWWAF, in watts and millionths. A missing value is zero."""

    loss_factor: int
    plc: int = 0
    wpl: int = 0
    zwwaf: int = 0


@dataclass(slots=True)  # A large run makes three for each location, and a frozen one is slower to make.
class LocationInputs:
    """This holds everything from which one location's reduction on one day is calculated.

    `method` is the CSP's comparison method, and is empty for Firm Service Level. `baseline` is read where it
    is the comparison load or is shown beside the result; its event days serve every method. `through` and
    `other_through` are the newest rows of readings to use, or None for the newest of all.
    """

    call: Call
    peak: Peak
    baseline: Sources
    method: str = ""
    comparable_day: date | None = None
    station_meter: int = 0
    station_unit: str = ""
    generator_meter: int = 0
    agreed_wh: int = 0
    lacking: str = ""
    through: int | None = None
    other_through: int | None = None

    @property
    def location(self) -> Location:
        return self.baseline.location

    def stored(self) -> dict[str, Any]:
        call, baseline = self.call, self.baseline
        plain = {name: value for name in SCALAR_FIELDS if (value := getattr(self, name)) not in ("", None)}
        return plain | {
            "span": slots_of([call.first, call.last], call.day),
            "notice": call.notice.isoformat(),
            "is_test": call.is_test,
            "peak": self.peak._asdict(),
            "comparable_day": self.comparable_day and self.comparable_day.isoformat(),
            "event_days": sorted(map(str, baseline.event_days)),
            "baseline_through": baseline.readings_through,
            "baseline": baseline.added_to({"method": baseline.terms.method}),
        }

    @classmethod
    def from_stored(cls, location: Location, trace: Trace) -> "LocationInputs":
        stored = trace["inputs"]
        first, last = hours_in(trace | stored, "span")
        notice, day = datetime.fromisoformat(stored["notice"]), stored["comparable_day"]
        return cls(
            Call(tuple(hours_in(trace)), first, last, notice, stored["is_test"]),
            Peak(**stored["peak"]),
            Sources.from_stored(
                location, stored["baseline_through"], stored["event_days"], stored["baseline"]
            ),
            comparable_day=day and date.fromisoformat(day),
            **{name: stored[name] for name in SCALAR_FIELDS if name in stored},
        )


SCALAR_FIELDS = (
    *("method", "station_meter", "station_unit", "generator_meter", "agreed_wh", "lacking"),
    *("through", "other_through"),
)
