"""Test every baseline method on stored readings, for many loads at once, without saving anything."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, timedelta
from typing import Any
from uuid import UUID

import numpy as np
from django.db.models import Max, Q

from core.actors import Actor
from core.reference.parameters import newest_parameter_id, parameters_on
from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.baselines.event_days import event_days_of
from registrations.baselines.inputs import flag_days, read_meters
from registrations.baselines.selectors import windows_on
from registrations.models import Certification, Registration
from tariff import certification as kernel
from tariff.baselines import STANDARD, AdjustmentWindow
from tariff.hours import ONE_DAY
from tariff.loads import Loads
from tariff.numbers import MILLION
from tariff.parameters import Parameters
from tariff.rulesets import rules_named, rules_on

METERS_IN_A_BATCH = 500


@dataclass(eq=False)
class Subject:
    """A subject is one load to test, the sum of its `meters`. `fields` say whose `Certification` it is."""

    fields: dict[str, Any]
    meters: list[int]
    sites: Sequence[int] = ()
    window: AdjustmentWindow | None = None
    as_of: date = date.min
    readings_through: int = 0
    inputs: dict[str, Any] = field(default_factory=dict)

    def is_tested_in(self, stored: Certification) -> bool:
        """Tell whether the stored test read exactly what a new one would."""
        same_data = (stored.as_of, stored.readings_through) == (self.as_of, self.readings_through)
        return same_data and stored.inputs == self.inputs


def subjects_for(by: Actor, registrations: Sequence[Registration]) -> list[Subject]:
    """Return a subject for each of these registrations that has any readings."""
    links = Registration.locations.through.objects.filter(registration__in=registrations)
    members = defaultdict(list)
    for registration, meter, site in links.values_list("registration", "location__meter", "location__site"):
        members[registration].append((meter, site))
    windows = windows_on([registration.pk for registration in registrations], by.today)
    subjects = [
        Subject(
            {"csp_id": registration.csp_id, "registration": registration, "name": registration.name},
            sorted(meter for meter, _ in members[registration.pk]),
            [site for _, site in members[registration.pk]],
            windows.get(registration.pk),
        )
        for registration in registrations
    ]
    return fix_test_inputs(by, subjects)


def fix_test_inputs(by: Actor, subjects: Sequence[Subject]) -> list[Subject]:
    """Record on each subject what its test will read, and return those that have readings.

    A test ends on the last day before today that all of its meters have reached.
    """
    past = Q(series__in={meter for subject in subjects for meter in subject.meters}, day__lt=by.today)
    last_days = ReadingDay.filled().filter(past).values_list("series").annotate(Max("day"))
    last_rows = dict(ReadingDay.published().filter(past).values_list("series").annotate(Max("id")))
    newest = {meter: (day, last_rows[meter]) for meter, day in list(last_days) if meter in last_rows}
    found = [subject for subject in subjects if newest.keys() & subject.meters]
    if not found:
        return []
    for subject in found:
        days, row_ids = zip(*(newest[meter] for meter in subject.meters if meter in newest), strict=True)
        subject.as_of, subject.readings_through = min(days), max(row_ids)
    earliest = kernel.period_to_read(min(subject.as_of for subject in found), by.parameters)[0]
    event_days = event_days_of((site for subject in found for site in subject.sites), earliest, by.today)
    parameters_through = newest_parameter_id()
    for subject in found:
        first, stop = kernel.period_to_read(subject.as_of, by.parameters)
        subject.inputs = {
            "rule_set": rules_on(by.today).id,
            "meters": subject.meters,
            "event_days": sorted(
                {str(day) for site in subject.sites for day in event_days[site] if first <= day < stop}
            ),
            "window": subject.window and [subject.window.hours, subject.window.lead_hours],
            "parameters_through": parameters_through,
        }
    return found


def run_tests(by: Actor, subjects: Sequence[Subject]) -> list[Certification]:
    return [result for batch in _batches(subjects, by.parameters) for result in _test(by, batch)]


def parameters_of(stored: Certification) -> Parameters:
    """Return the parameters that a stored test used."""
    return parameters_on(Actor(None, stored.tested_at).today, stored.inputs["parameters_through"])


def simulated_hours(stored: Certification, method: str) -> list[kernel.SimulatedHour]:
    """Repeat a stored test's simulation of one method, from the readings that the test had.

    The hours are not stored, because they would be far larger than the result.
    """
    inputs, parameters = stored.inputs, parameters_of(stored)
    period = kernel.period_to_read(stored.as_of, parameters)
    members = read_series(ReadingDay, inputs["meters"], *period, stored.readings_through).loads
    loads, flags = kernel.aggregate_loads(members, flag_days(members, [_event_days(inputs)]))
    window = AdjustmentWindow(*inputs["window"]) if inputs["window"] else None
    rules = rules_named(inputs["rule_set"])
    return rules.certify(method, loads, flags, stored.as_of, parameters, window).series(0)


def latest_certifications(registrations: Sequence[UUID]) -> dict[UUID, Certification]:
    rows = Certification.objects.filter(registration__in=registrations, is_latest=True)
    return {row.registration_id: row for row in rows if row.registration_id}


def _event_days(inputs: dict[str, Any]) -> list[date]:
    return [date.fromisoformat(day) for day in inputs["event_days"]]


def _batches(subjects: Sequence[Subject], parameters: Parameters) -> Iterator[list[Subject]]:
    """Group subjects whose tests end on nearby days, so that one pass of the kernel covers them all."""
    spread = timedelta(days=parameters.whole("certification_days"))
    by_window = defaultdict(list)
    for subject in sorted(subjects, key=lambda subject: subject.as_of):
        by_window[subject.window].append(subject)
    for alike in by_window.values():
        batch: list[Subject] = []
        meters = 0
        for subject in alike:
            if batch and (meters >= METERS_IN_A_BATCH or subject.as_of - batch[0].as_of > spread):
                yield batch
                batch, meters = [], 0
            batch.append(subject)
            meters += len(subject.meters)
        yield batch


def _test(by: Actor, batch: Sequence[Subject]) -> Iterator[Certification]:
    parameters, first, last = by.parameters, batch[0].as_of, batch[-1].as_of
    first_day = kernel.period_to_read(first, parameters)[0]
    meters = [(meter, subject.readings_through) for subject in batch for meter in subject.meters]
    members = read_meters(meters, first_day, last + ONE_DAY).loads
    starts = np.cumsum([0, *(len(subject.meters) for subject in batch[:-1])])
    is_whole = np.logical_and.reduceat(members.present, starts)
    loads = Loads(first_day, np.add.reduceat(members.wh, starts), is_whole)
    flags = flag_days(loads, [_event_days(subject.inputs) for subject in batch])
    days = parameters.whole("certification_days")
    longer = Parameters({**parameters.values, "certification_days": (days + (last - first).days) * MILLION})
    results = {
        method: rules_on(by.today).certify(method, loads, flags, last, longer, batch[0].window)
        for method in kernel.TESTABLE
    }
    for index, subject in enumerate(batch):
        tested_days = slice((subject.as_of - first).days, (subject.as_of - first).days + days)
        results_of_subject = {method: _slice_days(result, tested_days) for method, result in results.items()}
        yield _certification(by, subject, kernel.rank(results_of_subject, index))


def _slice_days(result: kernel.Certification, days: slice) -> kernel.Certification:
    arrays = ("baseline_wh", "load_wh", "simulated", "skipped", "lost_to_gaps")
    cut = {name: getattr(result, name)[:, days] for name in arrays}
    return replace(result, days=result.days[days], hour_counts=result.hour_counts[days], **cut)


def _certification(by: Actor, subject: Subject, ranking: kernel.Ranking) -> Certification:
    scores = {score.method: score for score in ranking.scores}
    standard, verdicts = scores[STANDARD], Certification.Verdict
    verdict = verdicts.VARIABLE if ranking.is_variable_load else verdicts.PASSES
    return Certification(
        **subject.fields,
        tested_at=by.now,
        as_of=subject.as_of,
        readings_through=subject.readings_through,
        inputs=subject.inputs,
        scores=[asdict(score) for score in ranking.scores],
        verdict=verdicts.UNTESTED if standard.rrmse is None else verdict,
        needs_approval=standard.rrmse is not None and standard.needs_approval,
        standard_rrmse=standard.rrmse,
        recommended=ranking.recommended or "",
        recommended_rrmse=scores[ranking.recommended].rrmse if ranking.recommended else None,
        reason=ranking.reason,
    )
