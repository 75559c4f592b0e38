"""Copy an economic trace for a reader who must not learn another party's figures (our choice).

Each copy names what it keeps, so that whatever a later rule set adds to a trace is withheld too. An hourly
figure that is withheld is None, and "withheld" says why in a sentence.
"""

from collections.abc import Sequence

import numpy as np

from tariff.baselines.steps import Trace
from tariff.energy.amounts import HOURLY_LINES
from tariff.energy.economic import EconomicInputs, SettleEconomic
from tariff.energy.portfolio import registration_lines
from tariff.energy.traces import traced_hours
from tariff.parameters import Parameters

OTHER_LOCATIONS = (
    "This registration also has locations that you do not supply. Its schedule and its amounts depend on "
    "them, so you are shown only your own locations' figures."
)
OTHER_MEMBERS = (
    "This registration is settled in a portfolio with others that you cannot see. Its deviation charge and "
    "its total depend on them, so you are shown only its own MWh and their price."
)
PUBLIC = ("format", "program", "day", "slots", "threshold", "real_time_lmp", "unsubmitted")
HOURLY = ("day_ahead_mwh", "real_time_mwh", "day_ahead_lmp", "followed", *HOURLY_LINES)


def _public(lines: Trace, why: str) -> Trace:
    unknown = {name: [None] * len(lines["slots"]) for name in HOURLY}
    return {name: lines[name] for name in PUBLIC} | unknown | {"totals": {}, "withheld": why}


def withhold_other_locations(trace: Trace, reductions: Sequence[Sequence[int]]) -> Trace:
    """Keep the sum of these locations' hourly reductions, and nothing of the registration's."""
    lines = registration_lines(trace)
    counted = () if lines["unsubmitted"] else reductions
    summed = [sum(row[index] for row in counted) for index in range(len(lines["slots"]))]
    return _public(lines, OTHER_LOCATIONS) | {"reduction": summed}


def withhold_other_members(trace: Trace, settle: SettleEconomic) -> Trace:
    """Keep a portfolio member's MWh, and price them afresh, since the others can move a stored cent."""
    lines = registration_lines(trace)
    quantities = {name: lines[name] for name in ("reduction", "day_ahead_mwh", "real_time_mwh")}
    given = quantities | {name: lines[name] for name in ("day_ahead_lmp", "real_time_lmp", "threshold")}
    # The portfolio's hour counts for a member even where its part of the schedule comes to nothing.
    schedule = zip(lines["day_ahead_mwh"], lines["real_time_mwh"], strict=True)
    given["real_time_mwh"] = [dispatched or int(not cleared) for cleared, dispatched in schedule]
    given |= {"deviation_rate": [0] * len(lines["slots"]), "offer_price": 0, "shutdown_cents": 0}
    alone = EconomicInputs(
        hours=traced_hours(lines),
        parameters=Parameters({"dispatch_band": lines["band"]}),
        ceded=None,
        **{name: np.array([value], np.int64) for name, value in given.items()},
    )
    priced = settle(alone, False)
    energy = {line: getattr(priced, line)[0].tolist() for line in ("day_ahead_energy", "real_time_energy")}
    kept = {"day_ahead_lmp": lines["day_ahead_lmp"], "totals": {line: sum(energy[line]) for line in energy}}
    if any(lines.get("proration", {}).get("shared", ())):
        kept["proration"] = lines["proration"]
    return _public(lines, OTHER_MEMBERS) | quantities | energy | kept
