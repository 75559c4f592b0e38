from django.db.models import QuerySet

from core.models import Role
from core.web.filters import DayRangeFilter
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, DueColumn, ScaledColumn, StatusColumn, Table
from core.web.views import DetailPage
from markets.models import DispatchProposal


class ProposalFilter(DayRangeFilter):
    searches = ["offer__members__name", "offer__portfolio__name", "offer__csp__name"]

    class Meta:
        model = DispatchProposal
        fields = ["market", "status"]


class ProposalTable(Table):
    day = DayColumn("Operating day", linkify=True)
    resource = Column("Registration or portfolio", "offer__resource", orderable=False)
    market = Column()
    hours_text = Column("Hours", orderable=False)
    total_mwh_millionths = ScaledColumn(6, 3, verbose_name="MWh", orderable=False)
    price = ScaledColumn(6, 2, verbose_name="Offer ($/MWh)", accessor="offer__price_millionths")
    status = StatusColumn()
    due = DueColumn("Deadline")


class Proposals(ListPage):
    model = DispatchProposal
    roles = [Role.PJM]
    table_class = ProposalTable
    filterset_class = ProposalFilter
    title = "Proposed dispatches"
    intro = "What the offers and prices suggest that the market did. Nothing is recorded until you accept it."
    empty = "None yet. One appears when the prices of an offer's hours are loaded, and reach its price."

    def get_queryset(self) -> QuerySet[DispatchProposal]:
        return super().get_queryset().select_related(*DispatchProposal.workflow.related)


class ProposalPage(DetailPage):
    template_name = "markets/proposal.html"
    model = DispatchProposal

    def get_extra_context(self) -> dict[str, object]:
        case, offer = self.object, self.object.offer
        # A lapsed proposal's prices can be those of hours that the offer has since changed.
        lmps = offer.by_hour(case.lmps) if len(case.lmps) == len(offer.slots) else {}
        hours = [
            {"hour": hour, "most": most, "lmp": lmps.get(hour), "proposed": case.mwh_by_hour.get(hour)}
            for hour, most in offer.mwh_by_hour.items()
        ]
        dispatch = offer.dispatches.filter(voided_at=None).first()
        return {"hours": hours, "offer": offer, "dispatch": dispatch}
