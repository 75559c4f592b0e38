from typing import Any, ClassVar

from django.db import transaction
from django.db.models import Q

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.terms import fields, reported
from compliance.capacity.terms.consequences import reaccredited, repriced
from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from compliance.capacity.terms.selectors import YearSheet
from compliance.capacity.terms.services import announce_accreditation, follow_change
from compliance.capacity.terms.year_form import YearTermsForm
from compliance.models.capacity_terms import Accreditation, YearTerm, ZonePrices
from compliance.models.commitments import Commitment
from core.actors import Actor
from core.consequences import Consequences
from core.models import Role, Zone
from core.terms.kinds import TermKind
from core.web.forms import ServiceForm
from core.web.views import FormPage, Page
from markets.events.services import lock_zones
from registrations.fields import DeliveryYearField
from tariff.baselines.steps import percent
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.numbers import format_price

CSP, PJM = Role.CSP, Role.PJM
PARAMETERS_SHOWN = ("pai_rate_hours", "other_events_share", "stop_loss_multiple")


class TermsPage(Page):
    template_name = "compliance/capacity/terms.html"
    roles = [CSP, PJM]
    title = "Capacity terms"
    has_crumb = False
    intro = "What a Delivery Year's commitments owe, and what a shortfall costs in each zone."

    def get_extra_context(self) -> dict[str, object]:
        present = delivery_year(self.by.today)
        year = DeliveryYearField.or_none(self.request.GET.get("delivery_year")) or present
        sheet = YearSheet(self.by, year)
        committed = Commitment.visible_to(self.user).order_by().values_list("delivery_year", flat=True)
        years = {*range(present - 1, present + 3), *committed.distinct(), year}
        parameters = sheet.terms.parameters_on(sheet.day)
        return {
            "sheet": sheet,
            "terms": sheet.terms,
            "years": [(one, year_label(one)) for one in sorted(years)],
            "parameters": {name: parameters.millionths(name) for name in PARAMETERS_SHOWN},
        }


class TermsFormPage(FormPage):
    template_name = "compliance/capacity/terms_form.html"
    parent = "capacity-terms"
    form_class = YearTermsForm
    intro = "They hold for the whole Delivery Year. After a correction its money is worked out again."

    def get_object(self, pk: int) -> YearSheet:
        return YearSheet.named(self.by, pk)

    def get_form(self, *bound: Any) -> ServiceForm:
        form = YearTermsForm(*bound, by=self.by, instance=self.object)
        form.offer_reported()
        return form

    def get_extra_context(self) -> dict[str, object]:
        return {"source": reported.SOURCE}


class EntryFormPage(FormPage):
    """This page enters one figure or zone. It starts from what is on file, or else from what is reported."""

    parent = "capacity-terms"

    def get_form(self, *bound: Any) -> ServiceForm:
        form = super().get_form(*bound)
        if year := DeliveryYearField.or_none(form.initial.get("delivery_year")):
            self.fill_in(form, YearTerms(year))
            DeliveryYearField.offer(form.fields["delivery_year"], self.by, 3, year)
        return form

    def fill_in(self, form: ServiceForm, terms: YearTerms) -> None:
        raise NotImplementedError

    def get_success_url(self, saved: YearTerm) -> str:
        return YearSheet(self.by, saved.delivery_year).get_absolute_url()


class AccreditationFormPage(EntryFormPage):
    form_class = AccreditationForm
    title = "Enter an accreditation"
    intro = "It replaces any for that Delivery Year, whose money is then worked out again."

    def fill_in(self, form: ServiceForm, terms: YearTerms) -> None:
        if terms.accreditation:
            form.initial = form.initial_from(terms.accreditation)
        else:
            offered = {"accreditation": reported.reported_for(terms.year).accreditation}
            fields.offer_reported(form, terms.year, offered)


class ZonePricesFormPage(EntryFormPage):
    form_class = ZonePricesForm
    title = "Enter a zone's auction figures"
    intro = "They replace any for that zone and Delivery Year, whose results are then priced again."

    def fill_in(self, form: ServiceForm, terms: YearTerms) -> None:
        stored = {row.zone.code: row for row in terms.prices.values()}
        if entry := stored.get(form.initial.get("zone", "")):
            form.initial = form.initial_from(entry)
        else:
            fields.offer_reported(form, terms.year, {"net_cone": reported.reported_for(terms.year).net_cone})


class YearTermKind(TermKind):
    roles = [PJM]
    parent = ("Capacity terms", "capacity-terms")
    withdrawn: ClassVar[str]

    def zones_of(self, entry: Any) -> list[Zone]:
        return [entry.zone] if entry.SUBJECT else list(Zone.objects.all())

    def holds(self, entry: YearTerm) -> bool:
        return type(entry).in_force().filter(pk=entry.pk).exists()

    def consequences(self, by: Actor, entry: YearTerm) -> Consequences | None:
        return self.money_without(by, entry) if self.holds(entry) else None

    def money_without(self, by: Actor, entry: YearTerm) -> Consequences | None:
        return repriced(by, YearTerms(entry.delivery_year), self.zones_of(entry))

    @transaction.atomic
    def withdraw(self, by: Actor, entry: YearTerm) -> None:
        lock_zones(self.zones_of(entry))
        held = self.holds(entry)
        super().withdraw(by, entry)
        if held:
            self.follow(by, entry)

    def follow(self, by: Actor, entry: YearTerm) -> None:
        follow_change(by, entry.delivery_year, self.zones_of(entry), self.withdrawn)


class AccreditationKind(YearTermKind):
    slug, model, label = "accreditation", Accreditation, "Accreditation"
    withdrawn = "An accreditation was withdrawn"

    def describe(self, entry: Accreditation) -> str:
        return percent(entry.millionths)

    def money_without(self, by: Actor, entry: YearTerm) -> Consequences | None:
        before = Accreditation.covering(entry.valid_from, ~Q(pk=entry.pk)).last()
        return reaccredited(by, YearTerms(entry.delivery_year), before.millionths if before else None)

    def follow(self, by: Actor, entry: YearTerm) -> None:
        super().follow(by, entry)
        announce_accreditation(by, entry.delivery_year)


class ZonePricesKind(YearTermKind):
    slug, model, label = "zone-prices", ZonePrices, "Auction figures"
    withdrawn = "The zone's auction figures were withdrawn"

    def describe(self, entry: ZonePrices) -> str:
        net_cone, price = map(format_price, entry.figures)
        return f"Net CONE {net_cone}/MW-year, auction price {price}/MW-day"
