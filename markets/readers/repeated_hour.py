"""Tell apart the two passes of the repeated autumn hour, where a feed has only the time on the clock.

The order of the rows tells them apart. Their values cannot, since both passes may have the same one.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.errors import UnreadableFile
from core.files.tabular.stamps import HOUR

Points = NDArray[np.void]
Flags = NDArray[np.bool_]


def separate_passes(points: Points, versions_apart: bool, refusal: Callable[[int], UnreadableFile]) -> Points:
    """Move the second pass on by an hour, and drop the points whose pass cannot be told.

    With `versions_apart`, old versions are among the points, so each version is a run of its own.
    `refusal` takes the number of a row that makes the whole hour doubtful.
    """
    if not points["unsure"].any():
        return points
    steps = np.sign(np.diff(points["start"]))
    is_in_order = 2 * abs(steps.sum()) >= np.count_nonzero(steps)
    points = points[::-1] if steps.sum() < 0 else points
    hours = np.where(points["unsure"], points["start"] // HOUR * HOUR, 0)
    versions = points["version"] * versions_apart
    settled = [points[~points["unsure"]]]
    for hour in np.unique(hours[points["unsure"]]).tolist():
        numbers = np.unique(versions[hours == hour])
        for version in numbers:
            run = points[(hours == hour) & (versions == version)]
            around = points["start"][~points["unsure"] & (versions == version)]
            second, known = _passes(run, _copies(around, hour))
            is_revised_in_part = len(numbers) > 1 and not second.any()
            if is_revised_in_part or (not is_in_order and _differ(run)):
                raise refusal(int(run["row"][-1]))
            if not second.any() and _opens_the_series(points["start"], hour):
                second = ~second
            run["start"][second] += HOUR
            settled.append(run[known])
    return np.concatenate(settled)


def _copies(starts: NDArray[np.int64], hour: int) -> int:
    """Count how often the file gives a time next to the hour, as it does where two downloads overlap."""
    near = starts[(starts >= hour - HOUR) & (starts <= hour + 2 * HOUR)]
    return int(np.unique(near, return_counts=True)[1].max(initial=1))


def _passes(run: Points, copies: int) -> tuple[Flags, Flags]:
    """Flag the points of the second pass, and the points whose pass is known."""
    turns = np.flatnonzero(np.diff(run["start"]) <= 0)
    if copies == len(turns) == 1:
        return np.arange(len(run)) > turns[0], np.ones(len(run), bool)
    # The rows are sorted by the clock or given more than once, so each time is taken alone.
    second = np.zeros(len(run), bool)
    for start in np.unique(run["start"]):
        places = np.flatnonzero(run["start"] == start)
        second[places] = run["millionths"][places] != run["millionths"][places[0]]
        second[places[-1]] |= len(places) > copies and not second[places].any()
    return second, np.isin(run["start"], run["start"][second]) | ~second.any()


def _differ(run: Points) -> bool:
    return len(np.unique(run[["start", "millionths"]])) > len(np.unique(run["start"]))


def _opens_the_series(starts: NDArray[np.int64], hour: int) -> bool:
    """Say whether the series begins with one pass and runs on into 02:00, so began with the second."""
    return bool(starts.min() >= hour and hour + HOUR not in starts and hour + 2 * HOUR in starts)
