"""Warn of values that look mistaken. A page has them confirmed, and the API imports them with a warning."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain

from core.actors import Actor
from core.files.tabular.stamps import HOUR
from core.files.uploads.kinds import Report
from metering.uploads.contents import FileContents
from tariff.hours import hour_at

MOST_WARNINGS = 20


def warnings_on(by: Actor, contents: FileContents) -> Report:
    """Return the part of a report that has the first warnings, and the count of them all."""
    found = [text for text in chain(_future_hours(by, contents), contents.find_warnings(by)) if text]
    return {"warnings": found[:MOST_WARNINGS], "warning_count": len(found)}


def listed_warnings(report: Report) -> list[str]:
    listed = report.get("warnings", [])
    more = report.get("warning_count", 0) - len(listed)
    return [*listed, f"Further warnings of these kinds: {more:,}."] if more else listed


def name_hour(start: int) -> str:
    hour = hour_at(datetime.fromtimestamp(int(start), UTC))
    return f"{hour.label} of {hour.day}"


def _future_hours(by: Actor, contents: FileContents) -> Iterator[str]:
    """Yield one sentence for the whole file, since a wrong year is wrong in every series."""
    last_start = by.now.timestamp() - HOUR
    ahead = [
        (entry, entry.starts[entry.starts > limit])
        for entry in contents.entries
        if entry.starts[-1] > (limit := last_start + entry.days_ahead * 24 * HOUR)
    ]
    if ahead:
        count = sum(len(starts) for _, starts in ahead)
        latest, starts = max(ahead, key=lambda pair: pair[1][-1])
        which = f"{count:,} hours are in the future, up to" if count > 1 else "One hour is in the future:"
        yield f"{which} {name_hour(starts[-1])} for {latest.label}. Check the dates."
