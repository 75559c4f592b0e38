from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django.db.models import Exists, OuterRef, QuerySet
from django.forms import HiddenInput

from core.actors import Actor
from core.models import Role
from core.reference.parameters import parameters_on
from core.web.filters import DayRangeFilter, visible_filter
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, DayColumn, MoneyColumn, ScaledColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from markets.models import Dispatch, DispatchProposal, Market, Offer, Portfolio
from markets.offers.forms import OfferForm, offer_values
from markets.offers.schedules.forms import FIXED_FIELDS
from markets.offers.services import describe_deadline, hours_still_open
from registrations.models import Registration
from tariff.offers import offer_close, revision_close

CSP_AND_PJM = [Role.CSP, Role.PJM]
MOST_OFFERS_IN_A_PANEL = 5


def next_closes(by: Actor) -> list[dict[str, Any]]:
    """Return each market's first day that can still be offered, and when offers for it close."""
    days = [by.today + timedelta(days=ahead) for ahead in (1, 2)]
    closes = []
    for market in (Market.DAY_AHEAD, Market.REAL_TIME):
        times = {day: offer_close(market, day, parameters_on(day)) for day in days}
        day = next(day for day in days if by.now <= times[day])
        closes.append({"market": market, "day": day, "at": describe_deadline(times[day])})
    return closes


class OfferFilter(DayRangeFilter):
    searches = ["members__name", "portfolio__name", "csp__name"]
    registration = visible_filter(Registration, field_name="members", widget=HiddenInput)
    portfolio = visible_filter(Portfolio, widget=HiddenInput)

    class Meta:
        model = Offer
        fields = ["market", "status"]


class OfferTable(Table):
    day = DayColumn("Operating day", linkify=True)
    resource = Column("Registration or portfolio", orderable=False)
    csp = Column("CSP", order_by="csp__name", only_for=[Role.PJM])
    market = Column(attrs=NO_WRAP)
    hours_text = Column("Hours", orderable=False, attrs=NO_WRAP)
    total_mwh_millionths = ScaledColumn(6, 3, verbose_name="MWh", orderable=False)
    price_millionths = ScaledColumn(6, 2, verbose_name="Price ($/MWh)")
    shutdown_cents = MoneyColumn("Shutdown cost")
    status = StatusColumn()
    is_called = Column("Outcome")

    def render_is_called(self, record: Offer, value: bool) -> str:
        if value:
            return "Cleared" if record.market == Market.DAY_AHEAD else "Dispatched"
        return "Open" if record.status == Offer.Status.OFFERED and self.by.now <= record.closes_at else "—"


class Offers(ListPage):
    template_name = "markets/offers.html"
    model = Offer
    roles = CSP_AND_PJM
    table_class = OfferTable
    filterset_class = OfferFilter
    title = "Offers"
    intro = "Only the CSP and PJM see an offer."
    buttons = [("Make an offer", "offer-add", [Role.CSP])]
    imports = ["offers"]
    empty = "No offers yet. A CSP offers a confirmed economic registration, or a portfolio, for a coming day."

    def get_queryset(self) -> QuerySet[Offer]:
        called = Exists(Dispatch.objects.filter(offer=OuterRef("pk"), voided_at=None))
        offers = super().get_queryset().select_related("registration", "portfolio", "csp")
        return offers.annotate(is_called=called)

    def get_extra_context(self) -> dict[str, object]:
        return {"closes": next_closes(self.by)}


def _form_query(values: dict[str, Any], *names: str) -> str:
    fields = OfferForm.base_fields
    typed = {
        name: fields[name].prepare_value(values[name]) if name in fields else values[name] for name in names
    }
    return urlencode({name: value for name, value in typed.items() if value is not None})


class OfferPage(DetailPage):
    model = Offer

    def get_extra_context(self) -> dict[str, object]:
        offer, parameters = self.object, parameters_on(self.object.day)
        still_open = hours_still_open(offer, self.by.now)
        standing = offer.dispatches.filter(voided_at=None)
        hours, values = [], offer_values(offer)
        for hour, (least, most) in offer.mw_by_hour.items():
            last = revision_close(hour, parameters) if offer.market == Market.REAL_TIME else offer.closes_at
            until = describe_deadline(max(last, offer.closes_at)) if hour in still_open else ""
            called = sum(row.mwh_by_hour.get(hour, 0) for row in standing)
            hours.append({"hour": hour, "least": least, "most": most, "until": until, "called": called})
        return {
            "hours": hours,
            "again": _form_query(values, *(name for name in values if name != "day")),
            "as_offered": _form_query(values | {"mw": values["max_mw"]}, *FIXED_FIELDS, "hours", "mw"),
            "closes": describe_deadline(offer.closes_at),
            "is_closed": self.by.now > offer.closes_at,
            "may_revise": self.by.may_write_as(Role.CSP) and bool(still_open or not self.by.heeds_deadlines),
            "dispatch": next(iter(standing), None),
            "proposal": DispatchProposal.visible_to(self.user).filter(offer=offer).first(),
        }


class OfferFormPage(FormPage):
    template_name = "markets/offer_form.html"
    model = Offer
    form_class = OfferForm
    title = "Make an offer"
    object_title = "Revise the offer"
    button = "Offer"
    done = "The offer is on file."

    def get_form(self, *bound: Any) -> Any:
        form = super().get_form(*bound)
        if self.object is None:
            form.initial.setdefault("day", next_closes(self.by)[-1]["day"])
        return form

    def get_extra_context(self) -> dict[str, object]:
        is_closed = (
            self.object is not None and self.by.heeds_deadlines and self.by.now > self.object.closes_at
        )
        return {"closes": next_closes(self.by), "is_closed": is_closed}


def offers_panel(by: Actor, resource: Registration | Portfolio) -> dict[str, object] | None:
    if isinstance(resource, Registration):
        is_offerable = resource.program == Registration.Program.ECONOMIC
        if not (is_offerable and resource.status in Registration.APPROVED and by.has_role(*CSP_AND_PJM)):
            return None
    offers = resource.offers.select_related("portfolio")[:MOST_OFFERS_IN_A_PANEL]
    return {"offers": offers, "query": f"{resource._meta.model_name}={resource.pk}"}
