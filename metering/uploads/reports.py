"""Build what an upload's page and API say about a file. It is stored as JSON, so long lists are cut short."""

import hashlib
import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any

import numpy as np

from core.files.tabular.stamps import HOUR
from core.files.uploads.kinds import Report
from metering.readers import Series
from metering.readers.quality import Run, find_flat_runs, find_gaps, find_spikes
from metering.series.services import Difference, day_at, differences
from metering.uploads.contents import FileContents, FileSeries
from tariff.hours import Hour, hour_at, hours_of
from tariff.numbers import from_scaled

MOST_LISTED = 200
MOST_EXAMPLES = 12
MOST_CHOICES = 500
MOST_POINTS = 750  # A month of hours.
# The parts of a report that say what an import does.
EFFECTS = ("added", "corrected", "unchanged", "corrections", "left_out", "fingerprint")


@dataclass
class Tally:
    """A tally counts how a file's values compare with those that are stored."""

    added: int = 0
    corrected: int = 0
    unchanged: int = 0
    corrections: list[dict[str, Any]] = field(default_factory=list)

    def count(self, difference: Difference, entries: dict[int, FileSeries], places: int) -> None:
        new, old = difference.new, difference.old
        added, corrected = int(difference.added.sum()), int(difference.corrected.sum())
        self.added += added
        self.corrected += corrected
        self.unchanged += int(new.present.sum()) - added - corrected
        for index, day, slot in np.argwhere(difference.corrected)[: MOST_LISTED - len(self.corrections)]:
            self.corrections.append(
                {
                    "series": entries[difference.ids[index]].label,
                    "when": _when(hours_of(new.first_day + timedelta(days=int(day)))[slot]),
                    "stored": amount(old.wh[index, day, slot], places),
                    "in_file": amount(new.wh[index, day, slot], places),
                }
            )


def amount(value: int, places: int) -> str:
    return f"{from_scaled(int(value), places).normalize():f}"


def summary(contents: FileContents, tally: Tally) -> Report:
    """Report all that is known of a file once it has been compared with what is stored."""
    entries = contents.entries
    return {
        "unit": contents.unit,
        "places": contents.places,
        "series_name": contents.series_name,
        "values_are": contents.values_are,
        "assumptions": [
            {
                "option": assumed.option,
                "value": assumed.value,
                "choices": listed_choices(assumed.choices, assumed.value),
                "reason": assumed.reason,
                "origin": "remembered" if assumed.option in contents.recalled else assumed.origin,
            }
            for assumed in contents.assumptions
        ],
        "notes": contents.notes,
        "series_count": len(entries),
        "series": [_describe(entry, contents) for entry in entries[:MOST_LISTED]],
        "first_day": str(day_at(min(entry.starts[0] for entry in entries))) if entries else None,
        "last_day": str(day_at(max(entry.starts[-1] for entry in entries))) if entries else None,
        "left_out_count": len(contents.left_out),
        "left_out": [series._asdict() for series in contents.left_out[:MOST_LISTED]],
        **vars(tally),
        **contents.extra_report(),
    }


def compare(contents: FileContents) -> Report:
    """Return the summary, with a fingerprint of every value in the file and every value that it replaces."""
    tally, entries, digests = Tally(), contents.by_series(), []
    for difference in differences(contents.model, contents.hours()) if contents.model else ():
        tally.count(difference, entries, contents.places)
        for index, series in enumerate(difference.ids):
            entry, given, old = entries[series], difference.new.present[index], difference.old
            arrays = entry.starts, entry.values, old.present[index][given], old.wh[index][given]
            digest = hashlib.sha256(entry.label.encode(errors="replace"))
            digest.update(b"".join(array.tobytes() for array in arrays))
            digests.append(digest.digest())
    return summary(contents, tally) | {"fingerprint": hashlib.sha256(b"".join(sorted(digests))).hexdigest()}


def preview(contents: FileContents) -> Report:
    """Return the summary, with the chart and the checks that a person should look at before importing."""
    report = compare(contents)
    if contents.model is None:
        return report
    checks: dict[str, Callable[[Series], list[Run]]] = {"gaps": find_gaps}
    if contents.is_load:
        checks |= {"spikes": find_spikes, "flat_runs": find_flat_runs}
    quality = {name: _check(contents, find) for name, find in checks.items()}
    return report | {"chart": _chart(contents), "quality": quality}


def listed_choices(choices: dict[str, str], *kept: str) -> list[list[str]]:
    """List choices as pairs, because PostgreSQL does not keep the order of a JSON object."""
    listed = dict(islice(choices.items(), MOST_CHOICES)) | {key: choices.get(key, key) for key in kept}
    return [list(pair) for pair in listed.items()]


def _when(hour: Hour) -> str:
    return f"{hour.day} {hour.label}"


def _describe(entry: FileSeries, contents: FileContents) -> dict[str, Any]:
    return {
        "label": entry.label,
        "url": entry.url,
        "first_day": str(day_at(entry.starts[0])),
        "last_day": str(day_at(entry.starts[-1])),
        "hours": len(entry.starts),
        "lowest": amount(entry.values.min(), contents.places),
        "mean": amount(round(entry.values.mean()), contents.places),
        "highest": amount(entry.values.max(), contents.places),
    }


def _check(contents: FileContents, find: Callable[[Series], list[Run]]) -> dict[str, Any]:
    """Count the runs and hours that a quality check finds, and list the longest runs."""
    totals = {"count": 0, "hours": 0}

    def runs() -> Iterator[tuple[FileSeries, Run]]:
        for entry in contents.entries:
            for run in find(Series("", entry.starts, entry.values, np.ones(len(entry.starts), np.bool_))):
                totals["count"] += 1
                totals["hours"] += run.hours
                yield entry, run

    longest = [
        {
            "series": entry.label,
            "when": _when(hour_at(run.start)),
            "hours": run.hours,
            "value": None if run.wh is None else amount(run.wh, contents.places),
        }
        for entry, run in heapq.nlargest(MOST_EXAMPLES, runs(), key=lambda found: found[1].hours)
    ]
    return totals | {"longest": longest}


def _chart(contents: FileContents) -> dict[str, Any]:
    """Chart the sum of loads or the mean of prices: by the hour, or as each span's range in a long file."""
    entries = contents.entries
    first = min(int(entry.starts[0]) for entry in entries)
    hours = (max(int(entry.starts[-1]) for entry in entries) - first) // HOUR + 1
    span = 1 if hours <= MOST_POINTS else 24 * -(-hours // (24 * MOST_POINTS))
    totals, counts = np.zeros((2, -(-hours // span) * span))
    for entry in entries:
        at = (entry.starts - first) // HOUR
        totals[at] += entry.values
        counts[at] += 1
    values = totals / 10**contents.places / (1 if contents.is_load else counts.clip(1))
    spans = np.ma.masked_array(values, counts == 0).reshape(-1, span)
    starts = [hour_at(datetime.fromtimestamp(first + i * span * HOUR, UTC)) for i in range(len(spans))]
    lines = [["Hourly", spans[:, 0]]]
    if span > 1:
        lines = [["Highest hour", spans.max(1)], ["Mean", spans.mean(1)], ["Lowest hour", spans.min(1)]]
    return {
        "title": "The file's values"
        if len(entries) == 1
        else f"{'Sum' if contents.is_load else 'Mean'} of all",
        "labels": [_when(hour) if span == 1 else str(hour.day) for hour in starts],
        "lines": [[label, np.ma.round(line, 3).tolist()] for label, line in lines],
    }
