"""Check that each bill is exactly its ledger entries, and that closing left none out."""

from django.db.models import Count, F, Max, Q, Sum

from settlements.audit.report import Report
from settlements.models import Bill, BilledEntry, BillLine, ClosedMonth
from settlements.models.bills import unbilled_entries
from settlements.models.ledger import name_of_item
from tariff.calendars import next_month


def _name(bill: Bill) -> str:
    return f"Bill {bill.reference} ({bill.member_name}, {bill.month})"


def audit_bills(report: Report) -> None:
    for bill in Bill.objects.select_related("month").annotate(
        sum=Sum("lines__cents", default=0),
        earlier=Sum("lines__cents", filter=Q(lines__day__lt=F("month__first_day")), default=0),
    ):
        report.checked["bills"] += 1
        report.expect_cents(_name(bill), "its total", bill.total_cents, bill.sum)
        report.expect_cents(_name(bill), "the sum of its adjustments", bill.adjustment_cents, bill.earlier)

    lines = BillLine.objects.annotate(sum=Sum("claims__entry__cents", default=0), claimed=Count("claims"))
    for line in lines.filter(~Q(sum=F("cents")) | Q(claimed=0)).select_related("bill__month"):
        report.differ(_name(line.bill), f"line {line.number} is not the sum of its ledger entries.")
    astray = BilledEntry.objects.exclude(line=None).exclude(
        entry__member=F("line__bill__member"), entry__item=F("line__item"), entry__posting__day=F("line__day")
    )
    for claim in astray.select_related("line__bill__month"):
        report.differ(
            _name(claim.line.bill), f"line {claim.line.number} has another member's, item's or day's entry."
        )

    unlined = BilledEntry.objects.filter(line=None).order_by()
    sums = unlined.values_list("entry__member__name", "entry__posting__day", "entry__item")
    for member, day, item, cents in sums.annotate(sum=Sum("entry__cents")).exclude(sum=0):
        report.expect_cents(f"{member}, {day}", f"the “{name_of_item(item)}” left off its bills", cents, 0)

    # Postings take the ledger's lock, so all up to the last that a closing billed were there to be billed.
    for month in ClosedMonth.objects.annotate(last=Max("bills__lines__posting", default=0)):
        if missed := unbilled_entries(next_month(month.first_day)).filter(posting__lte=month.last).count():
            report.differ(month, f"entries that were posted before it closed are on no bill: {missed:,}.")
