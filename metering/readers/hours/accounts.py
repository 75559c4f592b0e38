"""Combine channels into one series for each account: delivered minus received, over all its meters."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise

import numpy as np

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from core.files.tabular.numbers import rounded
from core.files.tabular.stamps import DAY, HOUR
from metering.readers.findings import Evidence, Findings
from metering.readers.hours.channels import ChannelHours
from metering.readers.hours.totals import WHOLE_HOUR, Disagreement, Hours, merge_hours
from metering.readers.options import SHARED_ACCOUNT
from metering.readers.results import Series
from tariff.hours import EASTERN


def account_series(channels: Iterable[ChannelHours], findings: Findings) -> list[Series]:
    accounts: dict[str, dict[str, list[ChannelHours]]] = defaultdict(lambda: defaultdict(list))
    for found in channels:
        accounts[found.channel.account or found.channel.meter][found.channel.meter].append(found)
    series = []
    for account in list(accounts):
        loads = {meter: _load(found, findings) for meter, found in accounts.pop(account).items()}
        meters = {meter: hours for meter, hours in loads.items() if hours}
        if len(meters) > 1 and _kept_apart(account, meters, findings):
            series += [_series(meter or account, hours) for meter, hours in meters.items()]
        elif meters:
            series.append(_series(account, _total(list(meters.values()))))
    if len({account_hours.account for account_hours in series}) < len(series):
        raise UnreadableFile(
            "Meters of different accounts have the same number, so they cannot be kept apart."
        )
    return series


def _series(account: str, hours: Hours) -> Series:
    return Series(account, hours.starts, rounded(hours.wh), hours.minutes == WHOLE_HOUR, hours.wh)


def _load(channels: list[ChannelHours], findings: Findings) -> Hours | None:
    delivered, received, net = (
        _one_direction([found for found in channels if found.channel.direction == direction])
        for direction in ("delivered", "received", "net")
    )
    if delivered and received:
        findings.note("The file has energy sent to the grid. Load is delivered minus received.")
        return _less_received(delivered, received)
    if not (net or delivered):
        name = channels[0].channel.account or channels[0].channel.meter or "A meter"
        findings.note(f"{name} has only energy sent to the grid, and was left out.")
    return net or delivered


def _one_direction(channels: list[ChannelHours]) -> Hours | None:
    energy = [found for found in channels if found.channel.unit.endswith("h")]
    channels = energy + [
        found for found in channels if not found.channel.unit.endswith("h") and not _is_covered(found, energy)
    ]
    try:
        return merge_hours([found.hours for found in channels]) if channels else None
    except Disagreement as error:
        when = f"{datetime.fromtimestamp(error.start, EASTERN):%Y-%m-%d %H:%M %Z}"
        first, second = (channels[index].source for index in error.parts)
        cause = f"The file has two different values for the hour from {when}"
        if first == second:
            raise UnreadableFile(f"{cause}, in two of its tables. Remove the wrong one.") from error
        choices = {found.source: found.source for found in channels}
        raise AmbiguousFile(f"{cause}, in {first} and in {second}.", "sheet", choices) from error


def _is_covered(demand: ChannelHours, energy: list[ChannelHours]) -> bool:
    return any(np.isin(demand.hours.starts, found.hours.starts).mean() > 0.5 for found in energy)


def _less_received(delivered: Hours, received: Hours) -> Hours:
    at = np.searchsorted(received.starts, delivered.starts).clip(max=len(received.starts) - 1)
    matched = received.starts[at] == delivered.starts
    # Exports are written as negative numbers about as often as positive ones.
    exported = -received.wh if (received.wh <= 0).all() else received.wh
    minutes = delivered.minutes
    if not (matched & (minutes & received.minutes[at] != 0)).any() and _take_turns(delivered, received):
        return merge_hours([delivered, Hours(received.starts, -exported, received.minutes)])
    # A channel that never says zero lists only the hours with exports. In any other, a gap is a gap.
    if (received.wh == 0).any():
        within = (delivered.starts >= received.starts[0]) & (delivered.starts <= received.starts[-1])
        minutes = np.where(within, minutes & np.where(matched, received.minutes[at], 0), minutes)
    return Hours(delivered.starts, delivered.wh - np.where(matched, exported[at], 0), minutes)


def _take_turns(delivered: Hours, received: Hours) -> bool:
    """Return whether a net meter gives each interval in one direction only, over the same period."""
    return bool(
        received.wh.all()
        and delivered.starts[0] - DAY < received.starts[0]
        and received.starts[-1] < delivered.starts[-1] + DAY
    )


def _kept_apart(account: str, meters: dict[str, Hours], findings: Findings) -> bool:
    spans = sorted((int(hours.starts[0]), int(hours.starts[-1])) for hours in meters.values())
    if all(later[0] >= earlier[1] for earlier, later in pairwise(spans)):
        reason = f"The meters of account {account} follow one another, as when a meter is exchanged."
        return findings.decide("shared_account", Evidence("sum", reason, "guessed")) == "apart"
    if not findings.options.shared_account:
        names = ", ".join(list(meters)[:8])
        cause = (
            f"Account {account} has {len(meters)} meters ({names}): add them up, or name one with --meter."
        )
        raise AmbiguousFile(cause, "shared_account", SHARED_ACCOUNT)
    return findings.decide("shared_account", None) == "apart"


def _total(meters: list[Hours]) -> Hours:
    """Add up meters. An hour is complete only if every meter that was in service has all of it."""
    if len(meters) == 1:
        return meters[0]
    starts = np.unique(np.concatenate([meter.starts for meter in meters]))
    wh, covered, in_service = np.zeros(len(starts)), np.zeros(len(starts)), np.zeros(len(starts))
    for meter in meters:
        at = np.searchsorted(starts, meter.starts)
        wh[at] += meter.wh
        covered[at] += np.bitwise_count(meter.minutes) * 60.0
        in_service[at[0] : at[-1] + 1] += 1
    usual = np.ceil(np.median(in_service))
    # In the hour of an exchange, two meters share the work of one.
    shared = (
        (in_service > usual)
        & (covered == usual * HOUR)
        & (np.count_nonzero(in_service > usual) < len(meters))
    )
    complete = shared | (covered >= np.maximum(in_service, usual) * HOUR)
    return Hours(starts, wh, np.where(complete, WHOLE_HOUR, 0))
