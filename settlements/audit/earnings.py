"""Check that locations' stored earnings add up to the approved calculations and to the bills."""

from collections.abc import Sequence

from django.db.models import Sum
from more_itertools import map_reduce

from settlements.audit.report import Report, chunks, name_of
from settlements.ledger.earnings.services import EarningPart, customers_of, parts_of
from settlements.models import BillLine, LocationBaseline, LocationEarning, Settlement
from settlements.models.ledger import RESERVE_CREDIT


def audit_earnings(report: Report) -> None:
    for chunk in chunks(Settlement.objects.select_related("registration", "approved")):
        stored = map_reduce(
            LocationEarning.objects.filter(settlement__in=chunk), lambda row: row.settlement_id
        )
        lines = BillLine.objects.filter(posting__settlement__in=chunk).exclude(item=RESERVE_CREDIT)
        billed = dict(lines.order_by().values_list("posting__settlement").annotate(Sum("cents")))
        for case in chunk:
            _audit_sums(report, case, stored.get(case.pk, []), billed.get(case.pk, 0))
        named = {
            (row.settlement_id, row.location_id): row.customer_id for rows in stored.values() for row in rows
        }
        customers = customers_of(named, {case.pk: case.day for case in chunk})
        misplaced = {key[0] for key, customer in named.items() if customer != customers[key]}
        for case in chunk:
            if case.pk in misplaced:
                report.differ(name_of(case), "its earnings are listed for another customer than that day's.")
        # Other days were split among those then enrolled, and enrolments can be corrected afterwards.
        baselines = LocationBaseline.objects.filter(calculation__in=[case.approved_id for case in chunk])
        measured = set(baselines.values_list("calculation", flat=True))
        cases = {case.pk: case for case in chunk if case.approved_id in measured}
        with report.reading("Earnings"):
            split = parts_of({case: case.approved for case in cases.values()})
            found = {
                (pk, row.location_id): EarningPart(*(getattr(row, name) for name in EarningPart._fields))
                for pk in cases
                for row in stored.get(pk, [])
                if row.is_standing
            }
            for pk in sorted({key[0] for key, _ in split.items() ^ found.items()}):
                report.differ(name_of(cases[pk]), "its locations' earnings are not its calculation, split.")


def _audit_sums(report: Report, case: Settlement, rows: Sequence[LocationEarning], billed: int) -> None:
    name, total = name_of(case), case.approved.total_cents if case.approved else 0
    earned = sum(row.energy_cents + row.make_whole_cents + row.charge_cents for row in rows)
    report.expect_cents(name, "the sum of its locations' earnings", earned, total)
    on_bills = sum(row.billed_cents for row in rows)
    report.expect_cents(name, "the billed part of its earnings", on_bills, billed)
    if any((row.csp_id, row.month) != (case.registration.csp_id, case.day.replace(day=1)) for row in rows):
        report.differ(name, "its earnings are listed for another CSP or month.")
