"""Check that the ledger balances, and holds exactly the approved calculations."""

from django.db.models import Sum

from settlements.audit.report import Report, chunks, name_of, recalculating
from settlements.ledger.earnings.services import CHARGES
from settlements.ledger.postings import Amounts
from settlements.ledger.reserve_credits import reserve_credit_cents
from settlements.ledger.services import amounts_of, standing_amounts
from settlements.models import LedgerEntry, Posting, Settlement
from settlements.models.ledger import name_of_item
from settlements.review.revisions.standing import misposted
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
