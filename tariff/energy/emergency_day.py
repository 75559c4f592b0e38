"""Settle an emergency registration's whole day, each unbroken run of hours by itself (our choice)."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum

import numpy as np

from tariff.allocation import apportion
from tariff.baselines.request import Integers
from tariff.baselines.steps import Trace
from tariff.energy.emergency import EmergencyInputs, EmergencyResults, settle_emergency
from tariff.energy.proration import part_of, prorate
from tariff.energy.traces import start_trace
from tariff.hours import Hour, runs_of


class Unpaid(StrEnum):
    """This says why a day earns nothing, whatever it reduced."""

    CAPACITY_ONLY = "capacity_only"
    TEST = "test"
    LATE = "late"


@dataclass(frozen=True)
class EconomicShutdown:
    """This is an economic event's shutdown cost. Of its `capability`, `shared` watts are in the emergency."""

    whole_cents: int
    shared: int
    capability: int

    @property
    def cents(self) -> int:
        return part_of(self.whole_cents, self.shared, self.capability)


@dataclass(frozen=True)
class EmergencyOffer:
    """An offer has one run's minimum dispatch price, in millionths, and the registration's shutdown cost.

    A run that `continues` began on an earlier day, which had its shutdown cost. The `shared` watts shut down
    for an economic event, and so have no part in the registration's own.
    """

    price: int
    shutdown_cents: int
    continues: bool = False
    shared: int = 0
    taken: Sequence[EconomicShutdown] = field(default_factory=list)

    def own_cents(self, capability: int) -> int:
        return self.shutdown_cents - part_of(self.shutdown_cents, self.shared, capability)

    def cents_due(self, capability: int) -> int:
        return (
            0
            if self.continues
            else self.own_cents(capability) + sum(shutdown.cents for shutdown in self.taken)
        )


@dataclass(frozen=True)
class EmergencyTerms:
    """The terms have an offer for each run, and each hour's watts `shared` with an economic dispatch.

    A day that `yields` leaves those to the economic settlement. `unpaid` is empty, or an `Unpaid`.
    """

    offers: Sequence[EmergencyOffer]
    yields: bool = False
    unpaid: str = ""
    capability: int = 1
    shared: Sequence[int] = field(default_factory=list)

    def to_store(self) -> Trace:
        """Return what `asdict` does, which takes longer than settling the day."""
        offers = [vars(offer) | {"taken": list(map(asdict, offer.taken))} for offer in self.offers]
        return vars(self) | {"offers": offers, "shared": list(self.shared)}

    @classmethod
    def stored(cls, values: Trace) -> "EmergencyTerms":
        offers = [
            EmergencyOffer(**offer | {"taken": [EconomicShutdown(**shutdown) for shutdown in offer["taken"]]})
            for offer in values["offers"]
        ]
        return replace(cls(**values), offers=offers)


def run_columns(hours: Sequence[Hour]) -> list[slice]:
    return [slice(hours.index(run[0]), hours.index(run[-1]) + 1) for run in runs_of(hours)]


def settle_emergency_days(
    hours: tuple[Hour, ...],
    reduction: Integers,
    real_time_lmp: Integers,
    terms: Sequence[EmergencyTerms],
    settle: Callable[[EmergencyInputs], EmergencyResults] = settle_emergency,
) -> list[Trace]:
    """Settle and trace each row of `reduction` and `real_time_lmp`, which are settlement × hour.

    For its cost to be charged hour by hour, a run's make-whole is spread by the MWh achieved (our choice).
    """

    def column(values: Sequence[object]) -> Integers:
        return np.array(values, np.int64)

    ceded = column([row.shared if row.yields and row.shared else [0] * len(hours) for row in terms])
    kept = prorate(reduction, ceded, column([row.capability for row in terms]))
    kept *= column([[not row.unpaid] for row in terms])
    runs = [
        settle(
            EmergencyInputs(
                hours[columns],
                kept[:, columns],
                real_time_lmp[:, columns],
                column([row.offers[number].price for row in terms]),
                column([row.offers[number].cents_due(row.capability) for row in terms]),
            )
        )
        for number, columns in enumerate(run_columns(hours))
    ]
    achieved, energy = np.hstack([run.achieved_mwh for run in runs]), np.hstack([run.energy for run in runs])
    traces = []
    for index, row in enumerate(terms):
        owed, paid = [int(run.make_whole[index]) for run in runs], int(energy[index].sum())
        spread = [
            apportion(cents, run.achieved_mwh[index].tolist()) for cents, run in zip(owed, runs, strict=True)
        ]
        traces.append(
            start_trace("emergency", hours)
            | {
                "terms": row.to_store(),
                "reduction": reduction[index].tolist(),
                "real_time_lmp": real_time_lmp[index].tolist(),
                "achieved_mwh": achieved[index].tolist(),
                "emergency_energy": energy[index].tolist(),
                "emergency_make_whole": [cents for run in spread for cents in run],
                "totals": {
                    "emergency_energy": paid,
                    "emergency_make_whole": sum(owed),
                    "total": paid + sum(owed),
                },
            }
        )
    return traces


def runs_in(trace: Trace, hours: Sequence[Hour]) -> tuple[EmergencyTerms, list[tuple[slice, EmergencyOffer]]]:
    """Return an emergency trace's terms, with each offer's hours. A case file has one offer for its day."""
    if "terms" not in trace:
        offer = EmergencyOffer(trace["offer_price"], trace["shutdown_cents"])
        return EmergencyTerms([offer]), [(slice(0, len(hours)), offer)]
    terms = EmergencyTerms.stored(trace["terms"])
    return terms, list(zip(run_columns(hours), terms.offers, strict=True))
