from collections.abc import Iterator, Mapping
from copy import copy
from typing import Any

from django import forms

from core.actors import Actor
from core.consequences import Consequences, Scope, consequences_of
from core.refusals import Invalid
from core.web.forms import ScaledField
from markets.events.acts.forms import ZonesForm
from markets.events.fields import zones_field
from markets.events.pais.services import changed_zones, describe_pais, pais_on_file
from markets.events.sources import MONEY_WITH_PAIS
from markets.models import Event, EventDispatch, EventZone
from tariff.baselines.steps import count_of
from tariff.hours import ONE_DAY
from tariff.slips import price_slip

HOW_TO_WRITE = (
    "Write none, all, or Eastern times on five-minute marks, as in 15:20-17:45, 18:00-18:30. "
    "Zone by zone: PSEG: all; JCPL: none."
)


def pais_field(when_empty: str) -> forms.CharField:
    return forms.CharField(
        label="PAIs", max_length=4000, required=False, help_text=f"{HOW_TO_WRITE} {when_empty}"
    )


def bonus_rate_field(when_empty: str) -> ScaledField:
    return ScaledField("$/MWh", required=False, help_text=f"What a surplus earns in a PAI. {when_empty}")


def bonus_rate_slip(by: Actor, millionths: int | None) -> str | None:
    return price_slip("The bonus rate", millionths or 0, by.parameters)


class PaisForm(ZonesForm):
    zones = zones_field(required=False, help_text="Whose PAIs these are. With none ticked, it is all.")
    pais = pais_field("“Not said” takes them back. Left empty, they stay.")
    bonus_rate = bonus_rate_field("It is for the whole event, and 0 takes it back. Left empty, it stays.")

    def prepare(self) -> None:
        super().prepare()
        if len(self.cases) == 1 and self.cases[0].bonus_rate_millionths:
            self.fields["bonus_rate"].help_text += f" It is now {self.cases[0].bonus_rate_text}."

    def describe_zone(self, zone: EventZone) -> str:
        return f"{zone.times_text}. PAIs: {zone.pais_text}"

    def clean(self) -> None:
        given = self.cleaned_data
        try:
            for event in () if self.errors else self.cases:
                changed_zones(event, given["pais"], given["zones"])
        except Invalid as refusal:
            self.add_error("pais", refusal.errors["pais"])

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        yield "bonus_rate", bonus_rate_slip(self.by, self.cleaned_data["bonus_rate"])

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        called = EventDispatch.standing().filter(event__in=self.cases).values("registration")
        days = [day for event in self.cases for day in event.days]
        scope = Scope(min(days), max(days) + ONE_DAY, registrations=called, economic=False, emergency=False)
        sentences = [sentence for event in self.cases for sentence in _describe_money(event, values)]
        sentences.append(
            "These results are priced again, with any later ones that share their yearly limit. A higher "
            "charge is open to dispute anew."
        )
        return consequences_of(self.by, scope, " ".join(sentences))


def _describe_money(event: Event, values: Mapping[str, Any]) -> Iterator[str]:
    """Say how the PAIs were read, and what the event's results would come to."""
    supposed = copy(event)
    if values["bonus_rate"] is not None:
        supposed.bonus_rate_millionths = values["bonus_rate"]
    changed = changed_zones(event, values["pais"], values["zones"])
    zones = [*changed, *event.zones.exclude(pk__in=[zone.pk for zone in changed])]
    for zone in zones:
        zone.event = supposed
    yield from describe_pais(changed, pais_on_file(event))
    for money in (source(event, zones) for source in MONEY_WITH_PAIS):
        if money.priced:
            yield f"With this, the event comes to {money.amounts_text}, on today's meter data."
        if money.unknown:
            count = count_of(money.unknown, "result")
            yield f"Another input is missing, so there is no amount yet for {count}."
