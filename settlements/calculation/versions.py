"""Store new calculations beside the old ones, with their baselines and hourly lines."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

import orjson

from core.actors import Actor
from core.db.bulk import among, insert_all, insert_values, update_all
from core.db.ids import timed_id
from settlements.calculation.causes import IN_ITS_PORTFOLIO
from settlements.calculation.drafts import SettlementDraft
from settlements.models import Calculation, Line, LocationBaseline, Settlement
from tariff.energy import registration_lines, traced_hours, visible_totals
from tariff.hours import Hour
from tariff.rulesets import rules_on

RECOMBINED = "Its portfolio was settled again, without the revision that was denied."
MEASURED_FIELDS = (
    "loss_factor_millionths",
    "readings_through",
    "event_days",
    "reductions",
    "trace",
    "rule_set",
)
_MEASURED = attrgetter(*MEASURED_FIELDS)
LINE_FIELDS = {
    "reduction_millionths": "reduction",
    "followed": "followed",
    "day_ahead_energy_cents": "day_ahead_energy",
    "real_time_energy_cents": "real_time_energy",
    "deviation_charge_cents": "deviation_charge",
}


def is_new(case: Settlement, draft: SettlementDraft) -> bool:
    """Say whether the draft's result differs from the settlement's current calculation."""
    if not draft.trace or case.current is None:
        return bool(draft.trace)
    stored = case.current.fingerprint
    return stored != (_first_fingerprint if len(stored) == 64 else _fingerprint)(_outcome(draft))


def _outcome(draft: SettlementDraft) -> list[Any]:
    locations = [
        [part.location.pk, part.loss_factor_millionths, part.basis_days]
        + [part.trace.get(key) for key in ("method", "baseline", "load", "warnings")]
        for part in sorted(draft.measurement.locations, key=lambda part: part.location.pk)
    ]
    outcome = [draft.trace, locations, draft.measurement.needs_approval]
    # A result with no slip keeps the fingerprint that it had before slips were looked for.
    return [*outcome, slips] if (slips := draft.inputs.get("slips")) else outcome


def _fingerprint(outcome: list[Any]) -> str:
    return hashlib.blake2b(orjson.dumps(outcome, option=orjson.OPT_SORT_KEYS), digest_size=24).hexdigest()


def _first_fingerprint(outcome: list[Any]) -> str:
    """Make a fingerprint as the first release did. The two kinds differ in length."""
    return hashlib.sha256(json.dumps(outcome, sort_keys=True, default=str).encode()).hexdigest()


def new_calculation(
    by: Actor, case: Settlement, draft: SettlementDraft, causes: Sequence[str]
) -> Calculation:
    """Build the settlement's next calculation from a draft, without saving it."""
    return _next_calculation(
        by,
        case,
        draft.trace or {},
        cause=" ".join(f"{cause}." for cause in causes or [IN_ITS_PORTFOLIO]),
        rule_set=rules_on(case.day).id,
        inputs=draft.inputs,
        fingerprint=_fingerprint(_outcome(draft)),
        needs_approval=draft.measurement.needs_approval,
    )


def _next_calculation(by: Actor, case: Settlement, trace: dict[str, Any], **values: Any) -> Calculation:
    case.calculations_made += 1
    calculation = Calculation(
        id=timed_id(),
        number=case.calculations_made,
        created_at=by.now,
        trace=trace,
        reduction_millionths=sum(registration_lines(trace)["reduction"]),
        energy_cents=sum(visible_totals(trace["totals"], with_offer=False).values()),
        total_cents=trace["totals"]["total"],
        **values,
    )
    calculation.settlement = case
    return calculation


def store(calculated: Sequence[tuple[Calculation, SettlementDraft]]) -> None:
    insert_all([calculation for calculation, _ in calculated])
    measured = (
        (calculation.pk, part.location.pk, *_MEASURED(part))
        for calculation, draft in calculated
        for part in draft.measurement.locations
    )
    insert_values(LocationBaseline, ["calculation", "location", *MEASURED_FIELDS], measured)
    _store_lines((calculation, draft.hours) for calculation, draft in calculated)


def store_recombined(
    by: Actor, shares: Sequence[tuple[Settlement, Calculation, Calculation]], cause: str = RECOMBINED
) -> dict[Settlement, Calculation]:
    """Store shares of a portfolio's result, each given with the calculation whose baselines it rests on.

    None of them becomes current, which is always what today's inputs give.
    """
    stored = {
        case: _next_calculation(
            by,
            case,
            share.trace,
            cause=cause,
            rule_set=share.rule_set,
            inputs=share.inputs,
            fingerprint=_fingerprint([share.trace]),
            needs_approval=source.needs_approval,
        )
        for case, share, source in shares
    }
    insert_all(list(stored.values()))
    update_all(list(stored), ["calculations_made"])
    copies = {source.pk: stored[case].pk for case, _, source in shares}
    parts = LocationBaseline.objects.filter(calculation__in=among(copies))
    rows = [(copies[pk], *row) for pk, *row in parts.values_list("calculation", "location", *MEASURED_FIELDS)]
    insert_values(LocationBaseline, ["calculation", "location", *MEASURED_FIELDS], rows)
    _store_lines((calculation, traced_hours(calculation.trace)) for calculation in stored.values())
    return stored


def _store_lines(calculated: Iterable[tuple[Calculation, Sequence[Hour]]]) -> None:
    lines = (line for calculation, hours in calculated for line in _lines(calculation, hours))
    insert_values(Line, ["calculation", "start", "make_whole_cents", *LINE_FIELDS], lines)


def _lines(calculation: Calculation, hours: Sequence[Hour]) -> Iterator[tuple[Any, ...]]:
    lines = calculation.registration_lines
    return zip(
        [calculation.pk] * len(hours),
        [hour.start for hour in hours],
        lines.get("emergency_make_whole", [0] * len(hours)),
        *(lines[name] for name in LINE_FIELDS.values()),
        strict=True,
    )
