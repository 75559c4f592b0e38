"""That no credit gives back more of a settlement's charge than was made. Capacity checks its own."""

from django.db.models import Sum

from settlements.audit.report import Report, name_of
from settlements.models import LedgerEntry, Settlement
from settlements.models.ledger import name_of_item
from tariff.numbers import format_dollars

CHARGES = ("deviation_charge", "forfeit")


def audit_refunds(report: Report) -> None:
    entries = LedgerEntry.objects.filter(item__in=CHARGES, clearing="", posting__settlement__isnull=False)
    sums = entries.order_by().values_list("posting__settlement", "item").annotate(sum=Sum("cents"))
    overpaid = list(sums.filter(sum__gt=0))
    cases = Settlement.objects.select_related("registration").in_bulk([pk for pk, _, _ in overpaid])
    for pk, item, cents in overpaid:
        problem = f"{format_dollars(cents)} more of “{name_of_item(item)}” was refunded than charged."
        report.differ(name_of(cases[pk]), problem)
