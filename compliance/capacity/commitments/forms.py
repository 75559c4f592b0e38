from collections.abc import Iterable, Mapping
from typing import Any

import django_filters
from django.forms import HiddenInput, TextInput

from compliance.capacity.commitments.payments import ended_months, month_cents
from compliance.capacity.commitments.services import save_commitment, set_rates
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.consequences import deficiency_cases, first_charges, months_moved_by
from compliance.capacity.results.consequences import affected_payments
from compliance.models.commitments import ChargeRates, Commitment
from compliance.models.deficiencies import Deficiency
from core.consequences import Consequences, Scope, consequences_of
from core.models import Role, Zone
from core.web.filters import visible_filter
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField, party_field
from registrations.fields import DeliveryYearField, DeliveryYearFilter
from registrations.models import Registration
from tariff.calendars import delivery_year
from tariff.capacity.accreditation import Cleared
from tariff.capacity.charges import Rates
from tariff.delivery_years import year_label, year_period


class ZoneYearFilter(django_filters.FilterSet):
    zone = visible_filter(Zone, to_field_name="code")
    delivery_year = DeliveryYearFilter(label="Delivery Year", widget=TextInput({"placeholder": "Any"}))


class CommitmentFilter(ZoneYearFilter):
    csp = django_filters.UUIDFilter(widget=HiddenInput)


class YearForm(ServiceForm):
    roles = [Role.PJM]

    delivery_year = DeliveryYearField(required=True)

    def prepare(self) -> None:
        field = self.fields["delivery_year"]
        DeliveryYearField.offer(field, self.by, 3, self.instance and self.instance.delivery_year)
        # A file or a program must say which year it means.
        field.initial = None if self.is_bound or self.instance else delivery_year(self.by.today)


class ZoneYearForm(YearForm):
    field_order = ["zone"]

    zone = VisibleChoiceField(Zone, to_field_name="code")

    def repriced(self, values: Mapping[str, Any], outcome: str, **owner: Any) -> Consequences:
        """List the zone's results of the Delivery Year, which saving would price again."""
        first, stop = year_period(values["delivery_year"])
        scope = Scope(first, stop, zones=[values["zone"].pk], economic=False, emergency=False, **owner)
        return consequences_of(self.by, scope, outcome)


class CommitmentForm(ZoneYearForm):
    field_order = ["csp", "zone"]
    stored_as = {"mw": "watts", "price": "price_millionths"}

    csp = party_field(Role.CSP)
    auction_date = DayField(help_text="A CSP may have several auctions in a zone and year. They add up.")
    mw = ScaledField(
        "MW",
        max_value=100_000,
        label="Commitment",
        help_text="The MW that cleared. From 2025/26 they are accredited MW (UCAP), unless the year's "
        "capacity terms name the older rules. 0 takes it back.",
    )
    price = ScaledField("$/MW-day")

    def prepare(self) -> None:
        super().prepare()
        if self.instance:
            is_accredited = YearTerms(self.instance.delivery_year).is_accredited
            what = "accredited MW (UCAP) that cleared" if is_accredited else "MW that cleared, and are owed"
            self.fields["mw"].help_text = f"The {what}. 0 takes it back."

    def clean(self) -> None:
        day, year = self.cleaned_data.get("auction_date"), self.cleaned_data.get("delivery_year")
        if day and day > self.by.today:
            self.add_error("auction_date", "That auction has not been held yet.")
        elif day and year and day >= year_period(year)[1]:
            self.add_error("auction_date", "That is after the Delivery Year.")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        old = self.instance
        if not values or (old and (old.watts, old.price_millionths) == (values["mw"], values["price"])):
            return None
        csp, zone, year, mw, price = (
            values[name] for name in ("csp", "zone", "delivery_year", "mw", "price")
        )
        outcome = (
            "Months that have ended are brought to these amounts, and the year's results are priced again."
        )
        registrations: Any = Registration.objects.filter(csp=csp, zone=zone).values("pk")
        results = self.repriced(values, outcome, registrations=registrations)
        owner, terms = {"csp": csp, "zone": zone, "delivery_year": year}, YearTerms(year)
        others = Commitment.objects.filter(**owner).exclude(pk=old and old.pk)
        cleared = [Cleared(*one) for one in (*others.values_list("watts", "price_millionths"), (mw, price))]
        terms.cleared[csp.pk, zone.pk] = cleared
        moved = months_moved_by(Deficiency.objects.filter(**owner), cleared=tuple(cleared))
        due = {month: month_cents(mw, price, month) for month in ended_months(year, self.by.today)}
        paid = [
            affected_payments(old, due),
            deficiency_cases(moved, first_charges(csp, zone, terms, self.by.today)),
        ]
        return Consequences(outcome, (*(group for group in paid if group.count), *results.groups))

    def save(self) -> Commitment:
        names = ("csp", "zone", "delivery_year", "auction_date", "mw", "price")
        return save_commitment(self.by, self.instance, *(self.cleaned_data[name] for name in names))


def rates_unused(terms: YearTerms) -> str | None:
    if not terms.is_accredited:
        return None
    return (
        f"{year_label(terms.year)} is settled by “{terms.rules.title}”, which does not use charge rates. "
        "Its charges follow from the accreditation, and each zone's Net CONE and auction price."
    )


class RatesForm(ZoneYearForm):
    stored_as = {
        "non_performance_rate": "non_performance_millionths",
        "yearly_limit": "yearly_limit_millionths",
        "daily_test_rate": "daily_test_millionths",
    }

    non_performance_rate = ScaledField(
        "$/MWh",
        label="Non-performance rate",
        help_text="For each MWh by which a CSP falls short in an event.",
    )
    yearly_limit = ScaledField(
        "$/MW", help_text="The most that a year's events can cost, for each committed MW."
    )
    daily_test_rate = ScaledField(
        "$/MW-day", help_text="For each MW by which it fails a test, on every day of the Delivery Year."
    )

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        """Tell a file or a program that the year does not use these. A page says so without asking."""
        if not self.is_on_page:
            yield "delivery_year", rates_unused(YearTerms(self.cleaned_data["delivery_year"]))

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        """Ask only where rates are replaced: until the first are entered, no shortfall has a price."""
        zone, year = values.get("zone"), values.get("delivery_year")
        if not (zone and year and ChargeRates.objects.filter(zone=zone, delivery_year=year).exists()):
            return None
        if YearTerms(year).is_accredited:
            return None
        return self.repriced(
            values, "They are priced again. A lower charge stands at once, and a higher one is issued anew."
        )

    def save(self) -> ChargeRates:
        given = self.cleaned_data
        rates = Rates(given["non_performance_rate"], given["daily_test_rate"], given["yearly_limit"])
        return set_rates(self.by, given["zone"], given["delivery_year"], rates)
