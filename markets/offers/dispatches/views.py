from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.forms import HiddenInput

from core.models import Role
from core.web.filters import DayRangeFilter, YesNoFilter, visible_filter
from core.web.forms import ServiceForm
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, DayColumn, MoneyColumn, ScaledColumn, Table
from core.web.views import DetailPage, FormPage
from markets.models import Dispatch, DispatchProposal, Portfolio
from markets.offers.dispatches.forms import DispatchForm, RestoreDispatchForm, VoidDispatchForm
from markets.offers.dispatches.services import whole_schedule
from registrations.models import Registration
from tariff.hours import describe_hours


class DispatchFilter(DayRangeFilter):
    searches = ["registration__name"]
    stands = YesNoFilter("voided_at", "isnull", label="Stands")
    registration = visible_filter(Registration, widget=HiddenInput)
    portfolio = visible_filter(Portfolio, widget=HiddenInput)

    class Meta:
        model = Dispatch
        fields = ["market"]


class DispatchTable(Table):
    day = DayColumn("Operating day", linkify=True)
    registration = Column(order_by="registration__name")
    portfolio = Column(order_by="portfolio__name", only_for=(Role.CSP, Role.PJM))
    market = Column(attrs=NO_WRAP)
    hours_text = Column("Hours", orderable=False, attrs=NO_WRAP)
    total_mwh_millionths = ScaledColumn(6, 3, verbose_name="MWh", orderable=False)
    offer_price_millionths = ScaledColumn(6, 2, verbose_name="Offer ($/MWh)", only_for=(Role.CSP, Role.PJM))
    shutdown_cents = MoneyColumn("Shutdown cost", only_for=(Role.CSP, Role.PJM))
    voided_at = Column("Status", "state", order_by="voided_at")

    def render_total_mwh_millionths(self, value: int, record: Any, column: ScaledColumn) -> str:
        return "—" if record.is_withheld else column.render(value)

    def value_total_mwh_millionths(self, value: int, record: Any, column: ScaledColumn) -> Decimal | None:
        return None if record.is_withheld else column.value(value)


class Dispatches(ListPage):
    template_name = "markets/dispatches.html"
    model = Dispatch
    table_class = DispatchTable
    filterset_class = DispatchFilter
    title = "Dispatches"
    intro = "Day-ahead clearings and real-time dispatches. Each gets a settlement draft."
    buttons = [("Record a dispatch", "dispatch-add", [Role.PJM])]
    imports = ["dispatches"]
    empty = "No dispatches yet. PJM staff record them, for confirmed registrations."

    def get_queryset(self) -> QuerySet[Dispatch]:
        rows = super().get_queryset().select_related("registration", "portfolio", "replacement")
        return Dispatch.as_seen_by(self.user, rows)

    def get_extra_context(self) -> dict[str, object]:
        proposed = DispatchProposal.visible_to(self.user).filter(status=DispatchProposal.Status.PROPOSED)
        return {"proposed": proposed.count()}


class DispatchPage(DetailPage):
    model = Dispatch

    def get_extra_context(self) -> dict[str, object]:
        dispatch = self.object
        whole = whole_schedule(dispatch) if self.user.sees_offers else {}
        offered = dispatch.offer.mw_by_hour if dispatch.offer_id else None
        outside = [
            hour
            for hour, mwh in whole.items()
            if offered is not None and not offered.get(hour, (0, 0))[0] <= mwh <= offered.get(hour, (0, 0))[1]
        ]
        is_withheld = dispatch.withholds_mw_from(self.user)
        return {
            "hours": [
                (hour, None if is_withheld else mwh, whole.get(hour))
                for hour, mwh in dispatch.mwh_by_hour.items()
            ],
            "is_withheld": is_withheld,
            "shows_whole": bool(whole and dispatch.portfolio_id),
            "outside_offer": describe_hours(outside),
        }


class DispatchFormPage(FormPage):
    model = Dispatch
    form_class = DispatchForm
    title = "Record a dispatch or a clearing"
    object_title = "Correct the {object.noun}"
    done = "The dispatch is recorded, and its settlement is being calculated."


class VoidDispatchPage(FormPage):
    model = Dispatch
    form_class: type[ServiceForm] = VoidDispatchForm
    intro = (
        "If nothing else stands on that day, its settlement ends: what was posted is reversed, and the day "
        "is no event day. The CSP is told. You can restore it later."
    )
    button = "Void"
    done = "It is voided."

    def get_title(self) -> str:
        return f"{self.button} the {self.object.noun} of {self.object.portfolio or self.object}"


class RestoreDispatchPage(VoidDispatchPage):
    form_class = RestoreDispatchForm
    intro = (
        "Its settlement goes back to the state that it was voided in, and what was reversed is posted again. "
        "If its data has changed since, it is then revised as usual. The CSP is told."
    )
    button = "Restore"
    done = "It is restored, and its settlement follows in a moment."
