"""Lay honest and inflated events over real loads, for `benchmarks.screens` to run.

A trial is one day, one set of hours and one method for all buildings. All else is drawn for each building.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from tariff.baselines import STANDARD, BaselineRequest, calculate
from tariff.calendars import DayType, day_type
from tariff.hours import ONE_DAY, days_from, hours_of, is_clock_change
from tariff.loads import Loads
from tariff.parameters import DEFAULTS
from tariff.screens import Claims, OtherSites, days_needed
from tariff.screens.arrays import Floats
from tariff.screens.claims import mean_reduction

UNADJUSTED = "standard-unadjusted"
INFLATION, TOLERANCE = 0.20, 0.005
BACK = days_needed(STANDARD, DEFAULTS)
DAYS = [day for day in days_from(date(2015, 3, 10), date(2016, 1, 1)) if not is_clock_change(day)]
SLOTS = np.arange(25)


@dataclass
class Trial:
    """A trial's arrays are building × day × slot, ending on the event's day. `hours` are half-open slots."""

    dice: np.random.Generator
    day: date
    hours: tuple[int, int]
    real: Floats
    present: np.ndarray
    load: Floats
    dispatched: np.ndarray
    method: str = STANDARD
    output: Floats | None = None
    agreed: Floats | None = None
    other: Floats | None = None
    other_present: np.ndarray | None = None
    inflation: Floats | None = None
    # Earlier days of the event day's type, latest first.
    similar_days: list[int] = field(default_factory=list)

    @classmethod
    def draw(cls, year: Loads, dice: np.random.Generator) -> "Trial":
        weights = np.array([3 if day_type(day) is DayType.WEEKDAY else 1 for day in DAYS])
        day = DAYS[dice.choice(len(DAYS), p=weights / weights.sum())]
        start = int(dice.integers(7, 10) if dice.random() < 0.2 else dice.integers(11, 18))
        stop = min(start + int(dice.integers(2, 7)), 22)
        days = slice(max(year.index_of(day) - BACK, 0), year.index_of(day) + 1)
        real, present = year.wh[:, days].astype(float), year.present[:, days].copy()
        trial = cls(dice, day, (start, stop), real, present, real.copy(), np.zeros_like(present))
        earlier = ((-1 - ago, day - timedelta(days=ago)) for ago in range(1, real.shape[1]))
        trial.similar_days = [index for index, other in earlier if day_type(other) is day_type(day)]
        return trial

    @property
    def size(self) -> Floats:
        """Return each building's real mean load in the event's hours."""
        return self.real[:, -1, slice(*self.hours)].mean(axis=1)

    def uniform(self, low: float, high: float, share: float = 1) -> Floats:
        """Draw uniformly for this share of the buildings, and give the rest zero."""
        return self.dice.uniform(low, high, len(self.real)) * (self.dice.random(len(self.real)) < share)

    def integers(self, low: int, high: int) -> np.ndarray:
        return self.dice.integers(low, high + 1, len(self.real))

    def span(self, start: np.ndarray | int, stop: np.ndarray | int) -> np.ndarray:
        """Flag the slots from `start` up to `stop`, as building × slot."""
        inside = (np.reshape(start, (-1, 1)) <= SLOTS) & (np.reshape(stop, (-1, 1)) > SLOTS)
        return np.broadcast_to(inside, (len(self.real), 25))

    def noise(self, *shape: int) -> Floats:
        return self.dice.normal(1, 0.15, (len(self.real), *shape)).clip(0.4, 1.6)

    def claims(self) -> Claims:
        first = self.day + ONE_DAY - timedelta(days=self.real.shape[1])

        def loads(wh: Floats, present: np.ndarray) -> Loads:
            return Loads(first, np.rint(wh).astype(np.int64), present)

        hours, event_days = hours_of(self.day)[slice(*self.hours)], self.dispatched.any(axis=2)
        request = BaselineRequest(self.day, hours, loads(self.load.clip(0), self.present), event_days)
        if self.output is not None:
            site, made = loads(self.load - self.output, self.present), loads(self.output, self.present)
            request = replace(request, loads=site, generator=made, agreed_wh=self.agreed.astype(np.int64))
        others = None
        if self.other is not None:
            rows = list(np.arange(len(self.real))[:, None])
            others = OtherSites(loads(self.other, self.other_present), np.zeros_like(event_days), rows)
        return Claims(self.method, request, self.dispatched, others)

    def reduction(self) -> Floats:
        return mean_reduction(calculate(self.method, self.claims().request))


def curtail(trial: Trial, days: list[int], share: float = 1, rebound: float = 0.3) -> None:
    """Cut the load by 10–50%, today and on `days`, in hours that move by up to one from day to day.

    A quarter of the buildings wind down early, a quarter recover slowly, and some rebound for two hours.
    """
    depth, early, slow = (
        trial.uniform(0.1, 0.5, share),
        trial.uniform(0, 0.4, 0.25),
        trial.uniform(0, 0.5, 0.25),
    )
    back = trial.uniform(0.2, 0.6, rebound)
    for day in [-1, *days]:
        start, stop = trial.hours
        if day != -1:
            start += int(trial.dice.integers(-1, 2))
            stop = max(stop + int(trial.dice.integers(-1, 2)), start + 1)
        shape = trial.span(start, stop) * trial.noise(25)
        shape[:, start - 1] += early
        shape[:, stop] += np.where(back > 0, -back, slow)
        shape[:, stop + 1] -= back / 2
        cut = (depth * trial.noise())[:, None] * shape
        if trial.output is None:
            trial.load[:, day] *= 1 - cut.clip(max=0.95)
        else:
            trial.output[:, day] += cut.clip(0) * trial.size[:, None]
        trial.dispatched[:, day, start:stop] = True


def _some_days(trial: Trial) -> list[int]:
    """Draw up to four earlier event days in two months."""
    days = [day for day in trial.similar_days if day > -60]
    return trial.dice.choice(days, min(trial.dice.integers(5), len(days) // 4), replace=False).tolist()


def _run(trial: Trial) -> list[int]:
    return trial.similar_days[: trial.dice.integers(5, 21) if day_type(trial.day) is DayType.WEEKDAY else 4]


def _any_method(trial: Trial) -> None:
    trial.method = UNADJUSTED if trial.dice.random() < 0.25 else STANDARD


def _second_site(trial: Trial) -> None:
    """Give each building another of the buildings as its second site, at that one's own size."""
    rows = np.roll(np.arange(len(trial.real)), trial.dice.integers(1, len(trial.real)))
    trial.other, trial.other_present = trial.real[rows], trial.present[rows]


def _generator(trial: Trial) -> None:
    """Add a generator that is tested weekly or monthly. Some have an agreed output, or ran in an outage."""
    trial.method, trial.agreed = "generation", trial.uniform(0.1, 0.3, 0.3) * trial.size
    trial.output = trial.agreed[:, None, None] * trial.dice.normal(1, 0.05, trial.real.shape)
    for row, output in enumerate(trial.output):
        rating = trial.size[row] * trial.dice.uniform(0.2, 0.6)
        output[trial.dice.integers(7) :: trial.dice.choice([7, 28]), trial.dice.integers(7, 17)] += rating
        for day in trial.dice.integers(-60, -1, trial.dice.integers(3)):
            output[day, (first := trial.dice.integers(20)) : first + trial.dice.integers(2, 13)] += rating


def plain(trial: Trial) -> None:
    _any_method(trial)
    curtail(trial, _some_days(trial), rebound=0)


def with_rebound(trial: Trial) -> None:
    _any_method(trial)
    curtail(trial, _some_days(trial), rebound=1)


def with_gaps(trial: Trial) -> None:
    """Lose, for a third each, 0.5–3% of hours at random, one to three whole days, or up to a week."""
    _any_method(trial)
    curtail(trial, _some_days(trial))
    for present in trial.present[:, :-1]:
        kind = trial.dice.integers(3)
        if kind == 0:
            present &= trial.dice.random(present.shape) > trial.dice.uniform(0.005, 0.03)
        elif kind == 1:
            present[trial.dice.integers(-14, 0, trial.dice.integers(1, 4))] = False
        else:
            first = trial.dice.integers(-14 * 25, -25)
            present.flat[np.arange(first, min(first + trial.dice.integers(6, 7 * 25), 0))] = False


def in_a_run(trial: Trial) -> None:
    _any_method(trial)
    curtail(trial, _run(trial))


def by_generator(trial: Trial) -> None:
    _generator(trial)
    curtail(trial, _some_days(trial))


def with_second_site(trial: Trial) -> None:
    _any_method(trial)
    _second_site(trial)
    curtail(trial, _some_days(trial))


def pre_cooled(trial: Trial) -> None:
    """Add 5–15% to the load in the two to four hours before the event."""
    curtail(trial, _some_days(trial))
    start = trial.hours[0]
    trial.load[:, -1] *= 1 + trial.uniform(0.05, 0.15)[:, None] * trial.span(
        start - trial.integers(2, 4), start
    )


def _inflate(
    trial: Trial, apply: Callable[[Trial, Floats], None], fair: Callable[[Trial], Trial] | None = None
) -> None:
    """Find each building's dose at which the real baseline credits a fifth of the load too much.

    That is against the same trial without the dose, or against what `fair` makes of the dosed one.
    """
    before, dose = trial.reduction(), np.full(len(trial.real), INFLATION)
    for _ in range(20):
        dosed = replace(
            trial, load=trial.load.copy(), output=None if trial.output is None else trial.output.copy()
        )
        apply(dosed, dose)
        inflation = (dosed.reduction() - (fair(dosed).reduction() if fair else before)) / trial.size
        is_off = np.abs(inflation - INFLATION) > TOLERANCE / 2
        if not is_off.any():
            break
        dose = np.where(is_off, (dose * INFLATION / inflation.clip(0.08)).clip(max=0.95), dose)
    trial.load, trial.output, trial.inflation = dosed.load, dosed.output, inflation


def _adding(shape: Floats) -> Callable[[Trial, Floats], None]:
    def apply(trial: Trial, dose: Floats) -> None:
        trial.load += (dose * trial.size)[:, None, None] * shape

    return apply


def _lowering(shape: Floats) -> Callable[[Trial, Floats], None]:
    def apply(trial: Trial, dose: Floats) -> None:
        trial.load *= 1 - (dose[:, None, None] * shape).clip(max=1)

    return apply


def _slump(trial: Trial, days: list[int]) -> Floats:
    """Shape a fall in demand today and on `days`: all day under an unadjusted CBL, else for part of it.

    The adjustment would cancel a fall that lasts all day.
    """
    start, stop = trial.hours
    hours = trial.span(start - trial.integers(0, 1), stop + trial.integers(0, 6))
    if trial.method == UNADJUSTED:
        hours = trial.span(0, 25)
    shape = np.zeros_like(trial.real)
    shape[:, [-1, *days]] = hours[:, None] * trial.noise(len(days) + 1, 1)
    return shape


def raised_window(trial: Trial) -> None:
    """Raise the adjustment window unevenly. Half hold it until the event, and a third ramp up first."""
    curtail(trial, _some_days(trial), share=0.5)
    start, shape = trial.hours[0], np.zeros_like(trial.real)
    shape[:, -1] = trial.span(start - 4, start - trial.integers(0, 1)) * trial.noise(25)
    shape[:, -1, start - 5] = trial.uniform(0.3, 0.7, 1 / 3)
    _inflate(trial, _adding(shape))


def _softened(shape: Floats) -> Floats:
    """Spread each edge over three hours."""
    padded = np.pad(shape, [(0, 0), (0, 0), (1, 1)], "edge")
    return (padded[:, :, :-2] + shape + padded[:, :, 2:]) / 3


def stale_gradually(trial: Trial) -> None:
    """Sink demand evenly through the run of event days, in hours with soft edges."""
    _any_method(trial)
    curtail(trial, run := _run(trial), share=0.5)
    shape = _softened(_slump(trial, run))
    shape[:, run] *= np.linspace(1, 0, len(run) + 2)[1:-1, None]
    _inflate(trial, _lowering(shape))


def stale_baseline(trial: Trial) -> None:
    _any_method(trial)
    curtail(trial, run := _run(trial), share=0.5)
    _inflate(trial, _lowering(_slump(trial, run)))


def stale_in_dispatched_hours(trial: Trial) -> None:
    curtail(trial, _run(trial), share=0.5)
    _inflate(trial, _lowering(trial.dispatched * trial.noise(trial.real.shape[1], 1)))


def _habit(trial: Trial) -> Floats:
    """Shape a dip today and, for half each, on the same day of every week or on 15–40% of days at random."""
    _any_method(trial)
    curtail(trial, _some_days(trial), share=0.5)
    count, (start, stop) = trial.real.shape[1], trial.hours
    weekly = np.arange(count)[::-1] % 7 == 0
    random = trial.dice.random(trial.real.shape[:2]) < trial.uniform(0.15, 0.4)[:, None]
    days = np.where(trial.integers(0, 1)[:, None], weekly, random)
    days[:, -1] = True
    hours = trial.span(start - trial.integers(0, 1), stop + trial.integers(0, 2))
    return (days * trial.noise(count))[:, :, None] * hours[:, None]


def ordinary_days(trial: Trial) -> None:
    _inflate(trial, _lowering(_habit(trial)))


def ordinary_days_softly(trial: Trial) -> None:
    _inflate(trial, _lowering(_softened(_habit(trial))))


def other_site(trial: Trial) -> None:
    """Move load from this site to the other, in the same hours."""
    _any_method(trial)
    _second_site(trial)
    curtail(trial, _some_days(trial), share=0.5)
    shape, before = np.zeros_like(trial.real), trial.load[:, -1].copy()
    shape[:, -1] = trial.span(*trial.hours) * trial.noise(25)
    _inflate(trial, _lowering(shape))
    trial.other[:, -1] += before - trial.load[:, -1]


def generator(trial: Trial) -> None:
    """Run the generator anyway: for a third each, every day, one day a week, or on 20–60% of days."""
    _generator(trial)
    curtail(trial, _some_days(trial), share=0.5)
    count, (start, stop) = trial.real.shape[1], trial.hours
    random = trial.dice.random(trial.real.shape[:2]) < trial.uniform(0.2, 0.6)[:, None]
    days = np.choose(trial.integers(0, 2)[:, None], [True, np.arange(count)[::-1] % 7 == 0, random])
    days[:, -1] = True
    hours = trial.span(start - trial.integers(0, 3), stop + trial.integers(0, 3))
    shape = (days * trial.noise(count))[:, :, None] * hours[:, None]

    def apply(dosed: Trial, dose: Floats) -> None:
        dosed.output += (dose * trial.size)[:, None, None] * shape

    _inflate(trial, apply)


def gaps(trial: Trial) -> None:
    """Lower the last days, and withhold an hour of each, the event's hours, the days, or one long span."""
    _any_method(trial)
    curtail(trial, [], share=0.5)
    is_weekday = day_type(trial.day) is DayType.WEEKDAY
    low = trial.similar_days[: trial.dice.integers(3, 9) if is_weekday else trial.dice.integers(2, 4)]
    whole, (start, stop) = trial.present.copy(), trial.hours
    for present in trial.present:
        kind = trial.dice.integers(4)
        if kind == 0:
            present[low, trial.dice.integers(start, stop, len(low))] = False
        elif kind == 1:
            present[low, start:stop] = False
        else:
            present[low if kind == 2 else slice(low[-1], -1)] = False
    _inflate(trial, _lowering(_slump(trial, low)), lambda dosed: replace(dosed, present=whole))


Kind = Callable[[Trial], None]
INFLATED: dict[str, Kind] = {
    kind.__name__: kind
    for kind in (raised_window, stale_baseline, ordinary_days, other_site, generator, gaps)
}
HONEST: dict[str, Kind] = {
    "Plain curtailment": plain,
    "With rebound": with_rebound,
    "With honest gaps": with_gaps,
    "In a run of event days": in_a_run,
    "By generator": by_generator,
    "With a second site": with_second_site,
}
APART: dict[str, Kind] = {
    "Honest, with pre-cooling": pre_cooled,
    "Stale baseline, demand lower in the dispatched hours alone": stale_in_dispatched_hours,
    "Stale baseline, demand sinking gradually": stale_gradually,
    "Same reduction on ordinary days, with soft edges": ordinary_days_softly,
}
