"""Check a calculation's part in an event against the records of that event."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from uuid import UUID

from core.db.bulk import on_day
from markets.events.roster.sites import registrations_sharing_sites
from markets.models import Dispatch, Event, EventDispatch
from settlements.models import Calculation
from tariff.energy import EmergencyTerms, Unpaid


class EventRecords:
    """This holds the event dispatches that a day's calculations name, including voided ones.

    An event's times are changed in place, so its hours are not checked.
    """

    def __init__(self, day: date, calculations: Sequence[Calculation]) -> None:
        named = [pk for calculation in calculations for pk in calculation.inputs.get("event_dispatches", ())]
        self.dispatches: dict[str, EventDispatch] = {}
        self.shutdowns: dict[UUID, set[int]] = defaultdict(set)
        if not named:
            return
        rows = EventDispatch.objects.filter(pk__in=named)
        self.dispatches = {str(row.pk): row for row in rows.prefetch_related("event")}
        sharing = registrations_sharing_sites({row.registration_id for row in self.dispatches.values()})
        economic = Dispatch.objects.filter(on_day(day, "registration", sharing))
        for csp, cents in economic.order_by().values_list("registration__csp", "shutdown_cents").distinct():
            self.shutdowns[csp].add(cents)

    def found(self, calculation: Calculation) -> dict[str, bool]:
        """Say, for each emergency input of the calculation, whether it is on record."""
        registration, terms = (
            calculation.settlement.registration,
            EmergencyTerms.stored(calculation.trace["terms"]),
        )
        rows = [row for pk in calculation.inputs["event_dispatches"] if (row := self.dispatches.get(pk))]
        dispatches = [row for row in rows if row.registration_id == registration.pk]
        offers = {(row.minimum_price_millionths, row.shutdown_cents) for row in dispatches}
        offers.update(tuple(offer) for row in dispatches for offer in row.earlier_offers)
        is_emergency = all(row.event.kind != Event.Kind.TEST for row in dispatches)
        options = {registration.option, registration.earlier_option or registration.option}
        owed = {is_emergency and option in registration.ENERGY_OPTIONS for option in options}
        taken = {part.whole_cents for offer in terms.offers for part in offer.taken}
        return {
            "emergency dispatch": bool(dispatches) and (terms.unpaid in ("", Unpaid.LATE)) in owed,
            "emergency offer": all((offer.price, offer.shutdown_cents) in offers for offer in terms.offers),
            "economic shutdown cost": taken <= self.shutdowns[registration.csp_id],
        }
