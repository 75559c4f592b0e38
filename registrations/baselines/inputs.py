"""Gather the baseline kernel's inputs, either as they are now or as a stored calculation had them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from metering.models import ReadingDay
from metering.series.services import StoredValues, read_series
from registrations.baselines.event_days import event_days_of
from registrations.baselines.selectors import BaselineTerms, samples_on
from registrations.locations.selectors import reductions_on
from registrations.models import GeneratorAmount, Location, SuppliedSeries
from tariff.baselines import METHODS, STANDARD, AdjustmentWindow, BaselineRequest, Needs, Sample, sample_of
from tariff.baselines.owed import Series
from tariff.baselines.request import Flags
from tariff.hours import ONE_DAY, Hour, hour_at
from tariff.loads import Loads
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on

NO_METER = 0


@dataclass(slots=True)  # A large run makes two for each location, and a frozen one is slower to make.
class Sources:
    """This names the stored data from which one location's baseline is calculated.

    Each `..._through` is the id of the newest row of readings to use, or None for all rows. `other_meters`
    hold the generator's output, the manual baseline or the load of the sample's members.
    """

    location: Location
    terms: BaselineTerms
    event_days: Collection[date]
    readings_through: int | None = None
    other_meters: Sequence[int] = ()
    others_through: int | None = None
    agreed_wh: int = 0
    approved_wh: int = 0
    accounts: int = 0
    members_left_out: int = 0
    has_gappy_members: bool = False
    members_owe: Mapping[int, list[date]] = field(default_factory=dict)  # The missing days, by meter.

    @classmethod
    def from_stored(
        cls, location: Location, readings_through: int, event_days: Sequence[str], trace: dict[str, Any]
    ) -> "Sources":
        """Rebuild the sources of a stored calculation from its trace."""
        inputs = trace.get("inputs", {})
        terms = BaselineTerms(
            trace["method"],
            AdjustmentWindow(*inputs["window"]) if "window" in inputs else None,
            inputs.get("choice"),
            hour_at(datetime.fromisoformat(inputs["anchor"])) if "anchor" in inputs else None,
            tuple(hour_at(datetime.fromisoformat(start)) for start in inputs.get("restarts", ())),
            hour_at(datetime.fromisoformat(inputs["until"])) if "until" in inputs else None,
        )
        return cls(
            location,
            terms,
            [date.fromisoformat(day) for day in event_days],
            readings_through,
            inputs.get("meters", ()),
            inputs.get("through", 0),
            inputs.get("agreed_wh", 0),
            inputs.get("approved_wh", 0),
            inputs.get("accounts", 0),
        )

    def added_to(self, trace: dict[str, Any]) -> dict[str, Any]:
        """Return the trace with what `from_stored` needs, and with warnings about a sample's members."""
        window, anchor, until = self.terms.window, self.terms.anchor, self.terms.until
        inputs = {
            "choice": self.terms.choice,
            "window": window and [window.hours, window.lead_hours],
            "anchor": anchor and anchor.start.isoformat(),
            "until": until and until.start.isoformat(),
            "restarts": [hour.start.isoformat() for hour in self.terms.restarts],
            "meters": list(self.other_meters),
            "through": self.others_through,
            "agreed_wh": self.agreed_wh,
            "approved_wh": self.approved_wh,
            "accounts": self.accounts,
        }
        warnings = list(trace.get("warnings", ()))
        if self.members_left_out:
            left_out, size = self.members_left_out, len(self.other_meters)
            warnings.append(f"Missing readings left out {left_out:,} of the sample's {size:,} members.")
        if self.has_gappy_members:
            warnings.append("With so many readings missing from its sample, this needs PJM's approval.")
        added = {"inputs": {name: value for name, value in inputs.items() if value}, "warnings": warnings}
        return trace | {name: value for name, value in added.items() if value}


def current_sources(
    locations: Sequence[Location],
    terms: Sequence[BaselineTerms],
    day: date,
    parameters: Parameters,
    rules: RuleSet | None = None,
) -> list[Sources]:
    """Look up the day's sources for locations that share a baseline method."""
    method, ids = METHODS[terms[0].method], [location.pk for location in locations]
    first = _first_day(terms[0], day, parameters, rules or rules_on(day))
    event_days = event_days_of((location.site_id for location in locations), first, day)
    sources = [
        Sources(location, chosen, event_days[location.site_id])
        for location, chosen in zip(locations, terms, strict=True)
    ]
    if method.needs is Needs.LOAD:
        return sources
    if method.needs is Needs.SAMPLE:
        samples = samples_on(ids, day)
        found = [samples.get(pk, (0, [])) for pk in ids]
        return [
            replace(source, accounts=accounts, other_meters=meters)
            for source, (accounts, meters) in zip(sources, found, strict=True)
        ]
    supplied = SuppliedSeries.objects.filter(location__in=ids, kind=method.needs.value)
    meter_of = dict(supplied.values_list("location", "meter"))
    sources = [
        replace(source, other_meters=[meter_of.get(pk, NO_METER)])
        for source, pk in zip(sources, ids, strict=True)
    ]
    if not method.reads_load:
        approved = reductions_on(ids, day)
        return [replace(source, approved_wh=approved[source.location.pk]) for source in sources]
    amounts = GeneratorAmount.covering(day).filter(location__in=ids).values_list("location", "watts")
    agreed = dict(amounts) if method.needs is Needs.GENERATOR else {}
    return [replace(source, agreed_wh=agreed.get(source.location.pk, 0)) for source in sources]


def read_request(
    hours: tuple[Hour, ...], sources: Sequence[Sources], parameters: Parameters, rules: RuleSet
) -> tuple[BaselineRequest, list[Sources]]:
    """Read the kernel's request for sources that share a method, an adjustment window and an anchor.

    Also return the sources, now naming the newest rows of readings that were read.
    """
    day, terms = hours[0].day, sources[0].terms
    load_meters = [(source.location.meter_id, source.readings_through) for source in sources]
    stored = read_meters(load_meters, _first_day(terms, day, parameters, rules), day + ONE_DAY)
    flags = flag_days(stored.loads, [source.event_days for source in sources])
    request = BaselineRequest(
        day,
        hours,
        stored.loads,
        flags,
        parameters,
        terms.window,
        terms.anchor,
        restarts=terms.restarts,
        until=terms.until,
    )
    newest = stored.newest_rows.tolist()
    sources = [replace(source, readings_through=row) for source, row in zip(sources, newest, strict=True)]
    needs = rules.baseline_methods[terms.method].needs
    if needs is Needs.LOAD:
        return request, sources
    if needs is Needs.SAMPLE:
        samples, sampled = zip(*(_sample(request, source, rules) for source in sources), strict=True)
        return replace(request, samples=samples), list(sampled)
    meters = [(source.other_meters[0], source.others_through) for source in sources]
    others = read_meters(meters, day, day + ONE_DAY)
    through = others.newest_rows.tolist()
    sources = [replace(source, others_through=row) for source, row in zip(sources, through, strict=True)]
    if needs is Needs.MANUAL:
        return replace(request, manual=others.loads), sources
    agreed, approved = np.array([(source.agreed_wh, source.approved_wh) for source in sources], np.int64).T
    return replace(request, generator=others.loads, agreed_wh=agreed, approved_wh=approved), sources


def read_meters(meters: Sequence[tuple[int, int | None]], first_day: date, stop_day: date) -> StoredValues:
    """Read pairs of a meter and the newest row to use for it. A meter may appear more than once."""
    position = {meter: index for index, meter in enumerate(dict.fromkeys(meter for meter, _ in meters))}
    stored = read_series(ReadingDay, list(position), first_day, stop_day)
    if len(position) < len(meters):
        rows, loads = [position[meter] for meter, _ in meters], stored.loads
        stored = StoredValues(Loads(first_day, loads.wh[rows], loads.present[rows]), stored.newest_rows[rows])
    for index, (meter, through) in enumerate(meters):
        if through is not None and stored.newest_rows[index] > through:
            earlier = read_series(ReadingDay, [meter], first_day, stop_day, through)
            stored.loads.wh[index] = earlier.loads.wh[0]
            stored.loads.present[index] = earlier.loads.present[0]
            stored.newest_rows[index] = earlier.newest_rows[0]
    return stored


def flag_days(loads: Loads, days: Sequence[Collection[date]]) -> Flags:
    """Flag each location's days in an array of location × day, ignoring days outside the loads' period."""
    flags, first, stop = np.zeros(loads.wh.shape[:2], np.bool_), loads.first_day, loads.stop_day
    for index, event_days in enumerate(days):
        if event_days:
            flags[index, [loads.index_of(day) for day in event_days if first <= day < stop]] = True
    return flags


def _first_day(terms: BaselineTerms, day: date, parameters: Parameters, rules: RuleSet) -> date:
    """Return the earliest day whose readings the baseline can need."""
    method = rules.baseline_methods[terms.method]
    reading = rules.baseline_methods[STANDARD] if method.needs is Needs.SAMPLE else method
    days_back = reading.days_back(parameters)
    return day - timedelta(days=days_back + (max((day - terms.anchor.day).days, 0) if terms.anchor else 0))


def _sample(request: BaselineRequest, sources: Sources, rules: RuleSet) -> tuple[Sample | None, Sources]:
    """Measure a sample's members, and return the sample with its updated sources.

    Members are controlled together with the accounts that they stand for, so they share their event days.
    """
    if not sources.other_meters:
        return None, sources
    period = request.loads.first_day, request.loads.stop_day
    stored = read_series(ReadingDay, sources.other_meters, *period, sources.others_through)
    flags = flag_days(stored.loads, [sources.event_days] * len(sources.other_meters))
    members = rules.calculate_baselines(STANDARD, replace(request, loads=stored.loads, event_days=flags))
    # Withholding the members that reduced least would raise the mean (our choice).
    doubtful = int((~members.ok | members.needs_approval).sum())
    return sample_of(members, sources.accounts), replace(
        sources,
        others_through=int(stored.newest_rows.max()),
        members_owe={
            meter: days
            for index, meter in enumerate(sources.other_meters)
            if (days := members.days_owed(index).get(Series.LOAD))
        },
        members_left_out=int((~members.ok).sum()),
        has_gappy_members=doubtful > request.parameters.fraction("sample_gap_share") * len(members.ok),
    )
