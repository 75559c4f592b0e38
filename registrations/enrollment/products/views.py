from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.models import HistoryEntry, Role
from core.terms.kinds import TermKind
from core.web.views import FormPage, Page
from registrations.enrollment.products.forms import ProductForm, WinterFactorForm
from registrations.enrollment.products.selectors import standing_winter_factors
from registrations.enrollment.products.services import changing_winter_factor
from registrations.enrollment.review.dates import submission_date_of
from registrations.fields import next_delivery_year
from registrations.models import Product, WinterFactor
from tariff.delivery_years import cut_off, year_label
from tariff.numbers import format_trimmed, from_millionths

YEARS_SHOWN = 3


class Products(Page):
    template_name = "registrations/products.html"
    title = "Products and dates"
    intro = "What PJM sets for capacity registrations: those with the Full or the Capacity Only option."

    def get_extra_context(self) -> dict[str, object]:
        upcoming = next_delivery_year(self.by)
        return {
            "products": Product.visible_to(self.user),
            "years": [
                (year_label(year), submission_date_of(year, self.by), cut_off(year))
                for year in range(upcoming, upcoming + YEARS_SHOWN)
            ],
            "factors": standing_winter_factors(),
            "history": HistoryEntry.objects.filter(
                subject_id__in=Product.objects.values("pk")
            ).select_related("user", "organisation"),
        }


class ProductFormPage(FormPage):
    model = Product
    form_class = ProductForm
    title = "Add a product"
    object_title = "Edit {object}"


class WinterFactorFormPage(FormPage):
    form_class = WinterFactorForm
    title = "Enter a ZWWAF"
    intro = "The Zonal Winter Weather Adjustment Factor scales each WPL in the zone to normal winter weather."


class WinterFactorKind(TermKind):
    slug, model, label, roles = "winter-factor", WinterFactor, "ZWWAF", [Role.PJM]
    parent = ("Products and dates", "product-list")

    def visible_to(self, by: Actor) -> QuerySet[WinterFactor]:
        return WinterFactor.objects.all()

    def describe(self, entry: WinterFactor) -> str:
        return format_trimmed(from_millionths(entry.millionths), 2)

    def scope(self, entry: WinterFactor) -> Scope:
        return Scope(
            entry.valid_from,
            entry.valid_to,
            zones=[entry.zone_id],
            economic=False,
            emergency=False,
            deficiency=True,
        )

    def withdraw(self, by: Actor, entry: WinterFactor) -> None:
        with changing_winter_factor(by, entry.zone, entry.valid_from.year, "withdrawn"):
            super().withdraw(by, entry)
