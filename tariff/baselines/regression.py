"""Find the `fitted` baseline's weights, by Gaussian-process regression over days and kriging over hours.

The constants were tuned on half of the buildings in `benchmarks/accuracy.py`; changing one changes baselines,
and takes a new rule set. Weights are whole ten-thousandths that sum to exactly one, so that a reviewer can
redo the figure from them, and the last bits of floating-point arithmetic all but never reach it.
"""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from tariff.baselines.request import Flags, Integers
from tariff.baselines.selection import day_of_week
from tariff.calendars import DayType, day_type
from tariff.hours import Hour

Floats = NDArray[np.float64]

WEIGHT_PLACES = 4
WHOLE_WEIGHT = 10**WEIGHT_PLACES

# How a day's departure from its usual load carries from one hour to another.
DEPARTURE_HOURS = 16.0
DEPARTURE_NOISE = 0.19

# What two days share, by the calendar. Each is a covariance; those with a length fade over that many days.
BOTH_WORKING_OR_NOT = 1.15
SAME_DAY_OF_WEEK = 0.052
SAME_TYPE, SAME_TYPE_DAYS = 0.16, 31.0
NEIGHBOURS, NEIGHBOURS_DAYS = 0.26, 0.79

# What they share by their load outside the event: a linear term, and one for days of like shape.
LINEAR, LINEAR_HOURS, LINEAR_FAR_HOURS = 0.12, 0.45, 0.32
LIKE_SHAPE, LIKE_SHAPE_AND_DAY_OF_WEEK = 0.66, 0.082
SHAPE_HOURS, SHAPE_DISTANCE, LEVEL_IGNORED = 2.15, 1.87, 0.45

# A day counts for less the older it is, and the less it is shaped like the event day.
NOISE, NOISE_PER_DAY, NOISE_PER_DISTANCE = 0.3, 0.051, 0.54

# Locations solved together: few enough for their matrices to stay in the processor's cache.
CHUNK = 16


def _in_whole_parts(weights: Floats) -> Integers:
    """Round each row, and give what rounding lost to its largest weight."""
    parts = np.rint(weights * WHOLE_WEIGHT).astype(np.int64)
    parts[np.arange(len(parts)), parts.argmax(axis=1)] += WHOLE_WEIGHT - parts.sum(axis=1)
    return parts


def _hours_apart(rows: Sequence[Hour], columns: Sequence[Hour]) -> Floats:
    slots = np.array([hour.slot for hour in rows], np.float64)
    return np.abs(slots[:, None] - [hour.slot for hour in columns])


def hour_weights(event: Sequence[Hour], near: Sequence[Hour]) -> Integers:
    """Return how much of each near hour's departure carries into each event hour, as event × near hour."""
    if not near:
        return np.zeros((len(event), 0), np.int64)
    # The border of ones makes each event hour's weights sum to one.
    system = np.ones((len(near) + 1, len(near) + 1))
    system[:-1, :-1] = np.exp(-_hours_apart(near, near) / DEPARTURE_HOURS) + DEPARTURE_NOISE * np.eye(
        len(near)
    )
    system[-1, -1] = 0
    targets = np.vstack([np.exp(-_hours_apart(near, event) / DEPARTURE_HOURS), np.ones(len(event))])
    return _in_whole_parts(np.linalg.solve(system, targets)[:-1].T)


def _alike(values: Sequence[object]) -> Flags:
    return np.equal.outer(np.array(values), np.array(values))


def _scaled(deviations: Floats, emphasis: Floats, usable: Flags) -> Floats:
    """Scale so that an earlier day's mean sum of squares is one, whatever the size of the load."""
    weighted = deviations * np.sqrt(emphasis)
    spread = (np.square(weighted[:, 1:]).sum(axis=2) * usable).sum(axis=1) / usable.sum(axis=1)
    return weighted / np.sqrt(np.where(spread > 0, spread, 1))[:, None, None]


class DayRegression:
    """This weighs the days before one event. In its square arrays, the event day comes first."""

    def __init__(self, event: Sequence[Hour], compared: Sequence[Hour], days_ago: Integers) -> None:
        ages = np.append(0, days_ago)
        days: list[date] = [event[0].day - timedelta(days=int(ago)) for ago in ages]
        apart = np.abs(ages[:, None] - ages)
        same_day_of_week = _alike([day_of_week(day) for day in days])
        self._calendar = (
            BOTH_WORKING_OR_NOT * _alike([day_type(day) is DayType.WEEKDAY for day in days])
            + SAME_DAY_OF_WEEK * same_day_of_week
            + SAME_TYPE * _alike([day_type(day).value for day in days]) * np.exp(-apart / SAME_TYPE_DAYS)
            + NEIGHBOURS * np.exp(-apart / NEIGHBOURS_DAYS)
        )
        self._like_shape = SHAPE_DISTANCE * (LIKE_SHAPE + LIKE_SHAPE_AND_DAY_OF_WEEK * same_day_of_week)
        self._noise = NOISE + NOISE_PER_DAY * days_ago

        from_event = _hours_apart(compared, event).min(axis=1)
        from_event -= from_event.min(initial=np.inf)
        self._linear_emphasis = np.exp(-from_event / LINEAR_HOURS) + LINEAR_FAR_HOURS
        self._shape_emphasis = np.exp(-from_event / SHAPE_HOURS)
        self._shape_emphasis /= self._shape_emphasis.sum()

    def weights(self, today: Integers, earlier: Integers, usable: Flags) -> Integers:
        """Weigh each location's earlier days by the compared hours' load. A day not `usable` gets zero."""
        weights = np.zeros(usable.shape, np.int64)
        solvable = np.flatnonzero(usable.any(axis=1))
        for start in range(0, len(solvable), CHUNK):
            chunk = solvable[start : start + CHUNK]
            weights[chunk] = _in_whole_parts(self._solve(today[chunk], earlier[chunk], usable[chunk]))
        return weights

    def _solve(self, today: Integers, earlier: Integers, usable: Flags) -> Floats:
        count = usable.sum(axis=1, keepdims=True)
        usual = (earlier * usable[:, :, None]).sum(axis=1, keepdims=True) / count[:, :, None]
        deviations = np.concatenate([today[:, None] - usual, (earlier - usual) * usable[:, :, None]], axis=1)
        level = (deviations * self._shape_emphasis).sum(axis=2, keepdims=True)
        linear = _scaled(deviations, self._linear_emphasis, usable)
        shape = _scaled(deviations - LEVEL_IGNORED * level, self._shape_emphasis, usable)

        size = np.square(shape).sum(axis=2)
        distance = size[:, :, None] + size[:, None, :] - (2 * shape) @ shape.mT
        covariance = self._like_shape / (SHAPE_DISTANCE + distance)
        covariance += (LINEAR * linear) @ linear.mT
        covariance += self._calendar

        # A day that is not usable is cut loose from the others, and so gets no weight.
        system = covariance[:, 1:, 1:] * (usable[:, :, None] & usable[:, None, :])
        diagonal = np.arange(usable.shape[1])
        system[:, diagonal, diagonal] += self._noise + NOISE_PER_DISTANCE * distance[:, 0, 1:]
        weights = np.linalg.solve(system, (covariance[:, 0, 1:] * usable)[:, :, None])[:, :, 0]
        # What the regression leaves unexplained goes to the plain mean of the days.
        return weights + usable * (1 - weights.sum(axis=1, keepdims=True)) / count
