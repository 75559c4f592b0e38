"""Check that the ledger balances and holds the approved calculations, and that bills and earnings match."""

from collections.abc import Sequence

from django.db.models import Count, F, Max, Q, Sum
from more_itertools import map_reduce

from settlements.audit.report import Report, chunks, name_of, recalculating
from settlements.ledger.earnings.services import CHARGES, EarningPart, customers_of, parts_of
from settlements.ledger.postings import Amounts
from settlements.ledger.reserve_credits import reserve_credit_cents
from settlements.ledger.services import amounts_of, standing_amounts
from settlements.models import (
    Bill,
    BilledEntry,
    BillLine,
    ClosedMonth,
    LedgerEntry,
    LocationBaseline,
    LocationEarning,
    Posting,
    Settlement,
)
from settlements.models.bills import unbilled_entries
from settlements.models.ledger import RESERVE_CREDIT, name_of_item
from settlements.review.revisions.standing import misposted
from tariff.calendars import next_month
from tariff.energy import visible_totals
from tariff.numbers import format_dollars


def audit_postings(report: Report) -> None:
    report.checked["postings"] = Posting.objects.count()
    for posting in Posting.objects.annotate(sum=Sum("entries__cents", default=0)).exclude(sum=0):
        report.expect_cents(f"Posting {posting.source}", "the sum of its entries", posting.sum, 0)


def expect_amounts(report: Report, subject: str, posted: Amounts, expected: Amounts) -> None:
    for account in sorted({*posted, *expected}, key=str):
        member, clearing, item = account
        whose = f"member {member}" if member else f"the {clearing.replace('_', ' ')} account"
        what = f"“{name_of_item(item)}” in the ledger for {whose}"
        report.expect_cents(subject, what, posted[account], expected[account])


def audit_standing(report: Report) -> None:
    cases = Settlement.objects.select_related("registration", "approved", "current")
    for chunk in chunks(cases.prefetch_related("approved__reserve_credits")):
        standing, wrong = standing_amounts(chunk), {}
        with report.reading("The decisions on settlements"):
            wrong = misposted(chunk)
        for case in chunk:
            report.checked["settlements"] += 1
            with report.reading(name := name_of(case)):
                approved = case.approved
                credits = list(approved.reserve_credits.all()) if approved else []
                expect_amounts(report, name, standing[case.pk], amounts_of(case, approved, credits))
                _check_shown(report, case, standing[case.pk])
                if approved:
                    credited = sum(credit.cents for credit in credits)
                    report.expect_cents(name, "its reserve credit", credited, reserve_credit_cents(approved))
                if approved and approved.settlement_id != case.pk:
                    report.differ(name, "its approved calculation is another settlement's.")
                is_alone = case.status == Settlement.Status.CONFIRMED and not case.portfolio_id
                if is_alone and case.approved_id != case.current_id:
                    report.differ(name, "it is confirmed, but its calculation is not the approved one.")
                elif due := wrong.get(case):
                    problem = f"by the decisions on it, calculation {due.number} should stand."
                    report.differ(name, problem, recalculating(case.day))


def _check_shown(report: Report, case: Settlement, posted: Amounts) -> None:
    """Compare the stored amounts that pages, lists and exports lead with against the CSP's entries."""
    csp = case.registration.csp_id
    csp_cents = {item: cents for (member, _, item), cents in posted.items() if member == csp}
    total, energy = (case.approved.total_cents, case.approved.energy_cents) if case.approved else (0, 0)
    report.expect_cents(name_of(case), "the total that it shows as standing", total, sum(csp_cents.values()))
    without_offer = sum(visible_totals(csp_cents, with_offer=False).values())
    report.expect_cents(name_of(case), "the amount that it shows its reviewers", energy, without_offer)


def audit_refunds(report: Report) -> None:
    """Check that no more of a settlement's charge was refunded than was made. Capacity checks its own."""
    entries = LedgerEntry.objects.filter(item__in=CHARGES, clearing="", posting__settlement__isnull=False)
    sums = entries.order_by().values_list("posting__settlement", "item").annotate(sum=Sum("cents"))
    overpaid = list(sums.filter(sum__gt=0))
    cases = Settlement.objects.select_related("registration").in_bulk([pk for pk, _, _ in overpaid])
    for pk, item, cents in overpaid:
        problem = f"{format_dollars(cents)} more of “{name_of_item(item)}” was refunded than charged."
        report.differ(name_of(cases[pk]), problem)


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


def audit_earnings(report: Report) -> None:
    for chunk in chunks(Settlement.objects.select_related("registration", "approved")):
        earnings = LocationEarning.objects.filter(settlement__in=chunk)
        stored = map_reduce(earnings, lambda row: row.settlement_id)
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
