from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from core.actors import Actor
from core.consequences import Consequences, Scope, consequences_of
from core.models import Role
from core.web.forms import InstanceForm, ScaledField, comment_field
from markets.models import Dispatch
from markets.models.dispatches import NOUNS
from markets.offers.dispatches import services
from markets.offers.dispatches.checks import DispatchBook, DispatchEntry, registrations_in
from markets.offers.schedules.forms import RESOURCES, FiguresField, ScheduleForm, figures_typed, hours_typed
from markets.prices.rates.forms import REVISED
from tariff.hours import ONE_DAY

RESTORED = "Each settlement comes back with the amount that it had."


def settlements_of(
    by: Actor, rows: Sequence[Dispatch], outcome: str, voided: bool = False
) -> Consequences | None:
    """Describe the settlements that a change to these dispatches touches. They share a day."""
    if not rows:
        return None
    day, registrations = rows[0].day, [row.registration_id for row in rows]
    return consequences_of(
        by, Scope(day, day + ONE_DAY, registrations, capacity=False, voided=voided), outcome
    )


class DispatchForm(ScheduleForm):
    roles = [Role.PJM]
    stored_as = {"offer_price": "offer_price_millionths", "shutdown_cost": "shutdown_cents"}
    sections = {
        "What the market did": ["registration", "portfolio", "market", "day", "hours", "mw"],
        "The CSP's offer, if none is on file": ["offer_price", "shutdown_cost"],
    }

    mw = FiguresField(
        label="MW",
        help_text="One figure for all the hours, or one for each, as in 0.3, 0.3, 0.25. "
        "A real-time dispatch includes what cleared day-ahead.",
    )
    offer_price = ScaledField("$/MWh", required=False, help_text="Left empty, the offer on file is taken.")
    shutdown_cost = ScaledField("$", required=False)

    def initial_from(self, instance: Dispatch) -> dict[str, Any]:
        whole = services.whole_schedule(instance)
        typed = {"hours": hours_typed(whole), "mw": figures_typed(whole)}
        registration = None if instance.portfolio_id else instance.registration
        return super().initial_from(instance) | typed | {"registration": registration}

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        return self.find_slips("mw", NOUNS[self.cleaned_data["market"]], "offer_price")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if self.instance:
            rows = list(self.instance.with_siblings())
        elif values and (rows := self._matching_voided_rows(values)):
            return settlements_of(self.by, rows, f"This restores what was voided. {RESTORED}", voided=True)
        elif values:
            # It may add a second market to a day that is settled.
            whose = {name: values[name] for name in RESOURCES if values[name]}
            others = Dispatch.objects.filter(day=values["day"], voided_at=None, **whose)
            rows = list(others.exclude(market=values["market"]))
        else:
            rows = []
        return settlements_of(self.by, rows, f"The day is recalculated. {REVISED}")

    def _matching_voided_rows(self, values: Mapping[str, Any]) -> list[Dispatch]:
        entry = entry_of(values)
        return DispatchBook(self.by, [entry], registrations_in([entry])).matching_voided_rows(entry)

    def save(self) -> Dispatch:
        return services.record_dispatch(self.by, entry_of(self.cleaned_data, self.instance))


def entry_of(values: Mapping[str, Any], corrects: Dispatch | None = None) -> DispatchEntry:
    return DispatchEntry(
        values["portfolio"] or values["registration"],
        values["day"],
        values["mw"],
        values["offer_price"],
        values["shutdown_cost"],
        values["market"],
        corrects,
    )


COMMENT_READERS = (
    "The CSP reads this. Outside a portfolio so do the EDC, and an LSE that supplies every location."
)


class VoidDispatchForm(InstanceForm):
    roles = [Role.PJM]
    service = services.void_dispatch

    comment = comment_field(required=True, readers=COMMENT_READERS)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        dispatch = self.instance
        standing = Dispatch.objects.filter(
            registration=dispatch.registration_id, day=dispatch.day, voided_at=None
        )
        if other := standing.exclude(market=dispatch.market).first():
            outcome = f"The day is recalculated on its {other.noun} alone. {REVISED}"
        else:
            outcome = (
                "What stands is reversed, to $0.00. Later days' baselines may move, as this is no event day."
            )
        return settlements_of(self.by, list(dispatch.with_siblings()), outcome)


class RestoreDispatchForm(InstanceForm):
    roles = [Role.PJM]
    service = services.restore_dispatch

    comment = comment_field(readers=COMMENT_READERS)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        return settlements_of(self.by, list(self.instance.with_siblings()), RESTORED, voided=True)
