"""Show cost allocations. A member sees its own share, and nothing of the rest."""

from typing import Any

from django.db.models import BooleanField, Count, Exists, ExpressionWrapper, OuterRef, Q, QuerySet, Sum
from django.utils.html import format_html

from core.models import Role
from core.web.badges import badge
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, MoneyColumn, ScaledColumn, Table
from core.web.views import Page, or_not_found
from settlements.billing.allocation.forms import AllocationFilter
from settlements.billing.allocation.selectors import allocated_hours, charged_by, explained_shares, state_of
from settlements.models import AllocatedHour, Allocation, Line, Settlement
from settlements.models.detail_levels import DetailLevel, detail_level_of

MOST_SETTLEMENTS_LISTED = 50
BADGES = {
    "allocated": ("success", "Allocated"),
    "waiting": ("warning", "Waiting"),
    "unallocated": ("secondary", "Unallocated"),
}


class AllocationTable(Table):
    day = DayColumn("Operating day", linkify=True, order_by="start")
    label = Column("Hour", order_by="start", linkify=True)
    program = Column()
    paid = MoneyColumn("Energy payments", "current__paid_cents")
    mwh = ScaledColumn(6, 3, verbose_name="Shared by (MWh)", accessor="current__mwh_millionths")
    charged_cents = MoneyColumn("Charged")
    current = Column("State")

    def hidden_columns(self) -> list[str]:
        """Hide the sums by the user's roles, not the organization's, since a shadow's staff are PJM too."""
        return [] if self.by.user and Allocation.shows_sums_to(self.by.user) else ["paid", "mwh"]

    def order_current(self, queryset: QuerySet[Any], is_descending: bool) -> tuple[QuerySet[Any], bool]:
        """Sort by the state alone, since an order by the unallocated amounts would rank the hours' costs."""
        is_open = ExpressionWrapper(AllocationFilter.STATES["unallocated"], BooleanField())
        return queryset.order_by(is_open.desc() if is_descending else is_open.asc(), "-start", "pk"), True

    def _describe_state(self, allocation: Allocation) -> tuple[str, str, str]:
        reasons = allocation.reasons_for(self.by.user) if self.by.user else []
        return (*BADGES[state_of(allocation)], " ".join(reasons))

    def render_current(self, value: Allocation) -> str:
        tone, label, detail = self._describe_state(value)
        return format_html('{} <span class="small">{}</span>', badge(tone, label), detail)

    def value_current(self, record: AllocatedHour) -> str:
        return ". ".join(filter(None, self._describe_state(record.current)[1:])) if record.current else ""


class Allocations(ListPage):
    template_name = "settlements/allocations.html"
    model = AllocatedHour
    table_class = AllocationTable
    filterset_class = AllocationFilter
    title = "Cost allocation"
    intro = (
        "Each hour's energy payments are charged to load in the zones at or above the Net Benefits "
        "threshold, and to exports, by their MWh (3.3A.5(d)). An emergency's are charged to the buyers "
        "whose net purchases rose in real time."
    )
    parent = "bill-list"
    buttons = [("Load LSE loads and exports", "member-load-add", [Role.PJM])]
    empty = "No costs have been charged here yet. An hour appears once a settlement for it is confirmed."

    def get_queryset(self) -> QuerySet[AllocatedHour]:
        return allocated_hours(self.user).defer("current__shares", "current__inputs")

    def get_extra_context(self) -> dict[str, object]:
        sums = self.rows.aggregate(
            paid=Sum("current__paid_cents", default=0),
            charged=Sum("charged_cents", default=0),
            unallocated=Sum("current__unallocated_cents", default=0),
            waiting=Count("id", filter=AllocationFilter.STATES["waiting"]),
        )
        return {"sums": sums}


class AllocationPage(Page):
    """This page shows one hour's allocation, or an earlier version of it with `?version=`."""

    template_name = "settlements/allocation.html"
    model = AllocatedHour

    def get_title(self) -> str:
        return f"{'Emergency costs' if self.object.is_emergency else 'Costs'} of {self.object}"

    def get_extra_context(self) -> dict[str, object]:
        versions = list(self.object.versions.all())
        number = self.request.GET.get("version", str(versions[-1].number))
        by_number = {str(version.number): version for version in versions}
        shown = or_not_found(by_number.get(number), "This hour has no allocation of that number.")
        amounts = [charged_by(version, self.user) for version in versions]
        # What stands now explains only the current version.
        cases = Settlement.visible_to(self.user).filter(day=self.object.day)
        economic = Q(registration__program="economic")
        cases = cases.filter(~economic if self.object.is_emergency else economic)
        approved = cases.values("approved")
        in_full = cases.alias(detail_level=detail_level_of(self.user)).filter(detail_level=DetailLevel.WHOLE)
        lines = Line.objects.filter(calculation__in=approved, start=self.object.start)
        listed = (
            lines.select_related("calculation__settlement__registration")
            .defer("calculation__trace")
            .annotate(is_shown=Exists(in_full.filter(pk=OuterRef("calculation__settlement"))))
        )
        return {
            "allocation": shown,
            "shows_sums": shown.shows_sums_to(self.user),
            "charged": charged_by(shown, self.user),
            "reasons": shown.reasons_for(self.user),
            "shares": explained_shares(shown, self.user),
            "versions": [
                (version, amount, amount - before)
                for version, amount, before in zip(versions, amounts, [0, *amounts], strict=False)
            ],
            "settlements": [
                (
                    line.calculation.settlement,
                    line.day_ahead_energy_cents
                    + line.real_time_energy_cents
                    + line.make_whole_cents * self.user.sees_offers
                    if line.is_shown
                    else None,
                )
                for line in listed[:MOST_SETTLEMENTS_LISTED]
                if shown is versions[-1]
            ],
        }
