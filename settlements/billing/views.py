from typing import Any

from django.db.models import Count, Q, Sum
from django.http import HttpResponse

from core.models import Role
from core.web.lists import ListPage
from core.web.paging import counted_page
from core.web.tables import Column, LinkColumn, MoneyColumn, Table, TimeColumn
from core.web.views import FormPage, Page
from settlements.billing.forms import BillFilter, CloseMonthForm
from settlements.billing.selectors import bill_file, coming_bills, summary_of
from settlements.billing.services import closing_obstacle
from settlements.ledger.selectors import source_url, with_sources
from settlements.models import AllocatedHour, Bill, ClosedMonth, LedgerEntry, Settlement
from tariff.calendars import next_month

LINES_ON_A_PAGE = 100
Status = Settlement.Status


class BillTable(Table):
    month = LinkColumn("Month", order_by="month__first_day")
    member_name = LinkColumn("Member", only_for=[Role.PJM])
    reference = Column(orderable=False)
    issued = TimeColumn(verbose_name="Issued", accessor="month__closed_at")
    own_month_cents = MoneyColumn("For the month", orderable=False)
    adjustment_cents = MoneyColumn("Adjustments")
    total_cents = MoneyColumn("Total")


class Bills(ListPage):
    template_name = "settlements/bills.html"
    model = Bill
    related = ["month"]
    table_class = BillTable
    filterset_class = BillFilter
    title = "Bills"
    intro = (
        "Credits to a member are positive, charges negative. An issued bill never changes: "
        "a later change is an adjustment on the next."
    )
    empty = "No bills yet. When PJM closes a month, each member with a credit or a charge gets one."

    def get_extra_context(self) -> dict[str, object]:
        # A bill is the sum of its entries, so nothing has to be matched with them one by one.
        whose = Q(member__isnull=False) if self.user.role == Role.PJM else Q(member=self.user.organisation_id)
        billed = Bill.objects.filter(whose).aggregate(sum=Sum("total_cents", default=0))["sum"]
        posted = LedgerEntry.objects.filter(whose).aggregate(sum=Sum("cents", default=0))["sum"]
        return {"last_closed": ClosedMonth.objects.first(), "unbilled_cents": posted - billed}


class BillPage(Page):
    template_name = "settlements/bill.html"
    model = Bill

    def export(self, extension: str) -> HttpResponse:
        return bill_file(self.object, self.user, extension)

    def get_extra_context(self) -> dict[str, object]:
        bill = self.object
        lines = with_sources(bill.lines.all(), self.user)
        summary = summary_of(bill)
        count = sum(item["line_count"] for item in summary)
        page = counted_page(lines, LINES_ON_A_PAGE, self.request.GET.get("page"), count)
        rows = [(line, source_url(line)) for line in page]
        return {
            "summary": summary,
            "page": page,
            "owed_cents": abs(bill.total_cents),
            "sections": [
                (heading, cents, [row for row in rows if row[0].is_adjustment == is_adjustment])
                for heading, cents, is_adjustment in (
                    (str(bill.month), bill.own_month_cents, False),
                    ("Adjustments for earlier months", bill.adjustment_cents, True),
                )
            ],
        }


class CloseMonthPage(FormPage):
    template_name = "settlements/close_month.html"
    form_class = CloseMonthForm
    title = "Close a month"
    intro = "Each member gets a bill of what is posted for that month and earlier ones. It cannot be undone."
    button = "Close the month"
    done = ""

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        month = context["form"].suggested
        stop = next_month(month)
        unallocated = AllocatedHour.objects.filter(day__lt=stop).exclude(current__unallocated_cents=0)
        undecided = (Status.DRAFT, Status.EDC_REVIEW, Status.PJM_REVIEW, Status.DENIED, Status.DISPUTED)
        return super().get_context_data(
            month=month,
            obstacle=closing_obstacle(self.by, month),
            members=coming_bills(stop),
            unallocated=unallocated.aggregate(hours=Count("id"), cents=-Sum("current__unallocated_cents")),
            undecided=Settlement.objects.filter(day__lt=stop, status__in=undecided).count(),
            **context,
        )
