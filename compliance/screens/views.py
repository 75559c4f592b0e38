from django.db.models import QuerySet

from compliance.models import Finding, Screening
from compliance.screens.forms import FindingFilter
from compliance.screens.services import STANDING
from core.actors import Actor
from core.models import Role
from core.web.charts import Band, Series, chart
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, LinkColumn, ScaledColumn, StatusColumn, Table
from core.web.views import DetailPage
from registrations.models import Registration
from settlements.models import Settlement

BANDS = {"window": "Adjustment window", "event": "Event"}
MOST_ROWS = 10


class FindingTable(Table):
    screen = LinkColumn("Finding")
    location = Column("Location", "location__name")
    csp = Column("CSP", "settlement__registration__csp__name")
    day = DayColumn(
        "Settlement", "settlement__day", linkify=lambda record: record.settlement.get_absolute_url()
    )
    reduction_wh = ScaledColumn(3, 3, verbose_name="Claimed, kWh an hour")
    doubted_wh = ScaledColumn(3, 3, verbose_name="In doubt, kWh an hour")
    status = StatusColumn()
    evidence = Column(orderable=False)


class Findings(ListPage):
    model = Finding
    roles = [Role.PJM]
    deferred = ["plot", "figures"]
    table_class = FindingTable
    filterset_class = FindingFilter
    title = "Screens"
    intro = (
        "Submitted settlements that may have been no response to price (3.3A.7). A screen points to "
        "evidence and decides nothing: honest curtailments are flagged too. Only PJM sees these."
    )

    @property
    def empty(self) -> str:  # type: ignore[override]
        usual = "Nothing is flagged. Each economic settlement is screened soon after it is submitted."
        return self.user.access.screening_note or usual

    def get_queryset(self) -> QuerySet[Finding]:
        return super().get_queryset().select_related(*Finding.workflow.related)

    def get_table(self) -> Table:
        table = super().get_table()
        if "export" not in self.request.GET:
            table.columns.hide("evidence")
        return table


class FindingPage(DetailPage):
    template_name = "compliance/screens/finding.html"
    model = Finding
    object_title = "{object.kind.title}"

    def get_extra_context(self) -> dict[str, object]:
        plot, settlement = self.object.plot, self.object.settlement
        series = [
            Series(
                curve["label"],
                curve["kwh"],
                curve["role"],
                "bars" if curve["role"] == "reduction" else "line",
            )
            for curve in plot["curves"]
        ]
        bands = [Band(label, plot["marked"].get(style, ()), style) for style, label in BANDS.items()]
        others = Finding.objects.filter(settlement__registration=settlement.registration_id)
        others = others.exclude(pk=self.object.pk).select_related("settlement", "location")
        return {
            "chart": chart(plot["title"], plot["labels"], series, "kWh", bands=bands),
            "settlement": settlement,
            "others": others.order_by("-settlement__day", "id")[:MOST_ROWS],
        }


def findings_of_settlement(by: Actor, settlement: Settlement) -> dict[str, object] | None:
    if by.role != Role.PJM or settlement.registration.program != Registration.Program.ECONOMIC:
        return None
    findings = Finding.visible_to(by.user).filter(settlement=settlement).select_related("location")
    shown, is_standing = list(findings[: MOST_ROWS + 1]), settlement.status in STANDING
    if not (shown or is_standing):
        return None
    screening = Screening.objects.filter(settlement=settlement, calculation=settlement.current_id).first()
    return {
        "findings": shown[:MOST_ROWS],
        "has_more": len(shown) > MOST_ROWS,
        "screening": screening,
        "is_waiting": is_standing and screening is None,
    }
