"""Describe the CSPs' inputs for their timeline and withdrawal pages."""

from datetime import date
from typing import Any

from more_itertools import consecutive_groups, map_reduce

from core.actors import Actor
from core.terms.kinds import TermKind
from core.terms.timelines import Timeline
from markets.events.inputs.selectors import HOURS_ENDING
from markets.events.inputs.services import follow_inputs, roles_for
from markets.models import Capability, EmergencyOffer, ExpectedReduction, Telemetry
from tariff.numbers import format_dollars, format_trimmed, from_scaled


def _kilowatts(watts: int) -> str:
    return f"{format_trimmed(from_scaled(watts, 3))} kW"


class InputKind(TermKind):
    def first_withdrawable_day(self, by: Actor) -> date | None:
        """Return today, so that past events stand, unless inputs may be backdated."""
        return None if by.policy.accepts_backdated_inputs else by.today

    def report(self, by: Actor, withdrawal: Any) -> None:
        follow_inputs(by, [withdrawal])


class ExpectedReductionKind(InputKind):
    slug, model, label = "expected-reduction", ExpectedReduction, "Expected reduction"
    roles, parent = roles_for(model), ("Expected reductions", "expected-reduction-list")

    def describe(self, entry: ExpectedReduction) -> str:
        hours = "" if entry.hours_text == "All day" else f" in {entry.hours_text}"
        return f"{_kilowatts(entry.watts)}{hours}" + (f" ({entry.comment})" if entry.comment else "")

    def default(self, entry: ExpectedReduction) -> str:
        return "Its nominated or registered kW"

    def timelines(self, by: Actor, entry: ExpectedReduction) -> list[Timeline]:
        """Return a timeline for each set of hours that have the same entries."""
        rows = list(self.rows_beside(entry))
        hours_by_entries = map_reduce(
            HOURS_ENDING, lambda hour: tuple(row for row in rows if row.has_hour(hour))
        )
        timelines = []
        for entries, hours in hours_by_entries.items():
            runs = (list(run) for run in consecutive_groups(hours))
            title = ", ".join(
                ExpectedReduction(first_hour=run[0], last_hour=run[-1]).hours_text for run in runs
            )
            timelines.append(self.timeline(by, entry, f"he{hours[0]}", title, entries))
        return timelines


class EmergencyOfferKind(InputKind):
    slug, model, label = "dispatch-price", EmergencyOffer, "Dispatch price"
    roles, parent = roles_for(model), ("Dispatch prices", "dispatch-price-list")

    def describe(self, entry: Any) -> str:
        price = format_trimmed(from_scaled(entry.minimum_price_millionths or 0, 6), 2)
        return f"${price}/MWh, and {format_dollars(entry.shutdown_cents or 0)} to shut down"

    def default(self, entry: EmergencyOffer) -> str:
        return f"{self.describe(entry.registration)}, as registered"


class TelemetryKind(InputKind):
    slug, model, label = "telemetry", Telemetry, "Telemetry"
    roles, parent = roles_for(model), ("Telemetry", "telemetry-list")

    def describe(self, entry: Telemetry) -> str:
        return "Meets the requirements" if entry.meets_requirements else "Does not meet the requirements"

    def default(self, entry: Telemetry) -> str:
        return "None"


class CapabilityKind(InputKind):
    slug, model, label = "capability", Capability, "Capability"
    roles, parent = roles_for(model), ("Location capability", "capability-list")

    def describe(self, entry: Capability) -> str:
        return _kilowatts(entry.watts)

    def default(self, entry: Capability) -> str:
        return "The load that it was approved to reduce"
