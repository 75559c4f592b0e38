"""Post capacity payments, which are earned by the day, as each month ends."""

from collections.abc import Collection
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from compliance.capacity.ledger import PAYMENT_SOURCE, credited_so_far, payment_amounts
from compliance.capacity.months import mark_months_stale
from compliance.models.commitments import CapacityPayment, Commitment
from core.actors import Actor
from settlements.ledger.postings import Amounts, lock_ledger, post
from settlements.models import Posting
from tariff.calendars import delivery_year, next_month, previous_month
from tariff.capacity.charge_steps import mw
from tariff.capacity.charges import cents_for
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars, format_price


def months_of(year: int) -> list[date]:
    return [date(year + (month < 6), month, 1) for month in (*range(6, 13), *range(1, 6))]


def ended_months(year: int, today: date) -> list[date]:
    return [month for month in months_of(year) if next_month(month) <= today]


def days_in(month: date) -> int:
    return (next_month(month) - month).days


def month_cents(watts: int, price: int, month: date) -> int:
    """Calculate a month's payment. Each day's payment is rounded to the cent."""
    return cents_for(watts, price) * days_in(month)


def standing_payments(commitments: Collection[Commitment]) -> dict[tuple[UUID, date], CapacityPayment]:
    """Return the newest payment for each commitment and month."""
    payments = CapacityPayment.objects.filter(commitment__in=commitments)
    return {(payment.commitment_id, payment.month): payment for payment in payments}


@transaction.atomic
def post_payments(by: Actor, commitments: QuerySet[Commitment]) -> None:
    """Bring the ledger up to these commitments' terms, for every month that has ended."""
    in_order = commitments.order_by("pk").select_related("zone")
    locked = list(in_order.select_for_update(no_key=True, of=["self"]))
    standing, payments = standing_payments(locked), []
    for commitment in locked:
        terms = commitment.watts, commitment.price_millionths
        for month in ended_months(commitment.delivery_year, by.today):
            old = standing.get((commitment.pk, month))
            if old and (old.watts, old.price_millionths) == terms:
                continue
            new = CapacityPayment(
                commitment=commitment,
                month=month,
                number=old.number + 1 if old else 1,
                at=by.now,
                watts=commitment.watts,
                price_millionths=commitment.price_millionths,
                cents=month_cents(*terms, month),
            )
            payments.append(new)
    lock_ledger(shared=True)
    paid = credited_so_far({_subject(payment): payment.number - 1 for payment in payments})
    CapacityPayment.objects.bulk_create(payments, batch_size=2000)
    post(_posting(payment, paid[_subject(payment)]) for payment in payments)
    mark_months_stale(
        by, {(payment.commitment.csp_id, payment.commitment.zone_id, payment.month) for payment in payments}
    )


def _subject(payment: CapacityPayment) -> str:
    return f"{PAYMENT_SOURCE}:{payment.commitment_id}:{payment.month:%Y-%m}"


def _posting(payment: CapacityPayment, before: int) -> tuple[Posting, Amounts]:
    commitment, month = payment.commitment, payment.month
    memo = (
        f"{commitment.zone}, {month:%B %Y}: {mw(payment.watts)} MW × "
        f"{format_price(payment.price_millionths)}/MW-day × {days_in(month)} days"
    )
    posting = Posting(
        source=f"{_subject(payment)}:{payment.number}",
        at=payment.at,
        day=next_month(month) - ONE_DAY,
        memo=f"{memo}, less {format_dollars(before)} paid before" if before else memo,
        url=f"{commitment.get_absolute_url()}?month={month:%Y-%m}",
    )
    return posting, payment_amounts(commitment.csp_id, payment.cents - before)


def pay_ended_months(by: Actor, **signal: Any) -> None:
    """Pay the commitments that are owed a month. Months are paid in order, so only the last is checked."""
    last = previous_month(by.today)
    final = Q(month__month=5, month__year=F("commitment__delivery_year") + 1)
    paid = CapacityPayment.objects.filter(Q(month=last) | final, commitment=OuterRef("pk"))
    owed = Commitment.objects.filter(~Exists(paid), delivery_year__lte=delivery_year(last))
    if ids := list(owed.values_list("pk", flat=True)):
        post_payments(by.system, Commitment.objects.filter(pk__in=ids))


def monthly_payments(commitment: Commitment) -> list[dict[str, Any]]:
    """List each month of a commitment's year, with its payment and whether that is posted."""
    standing = standing_payments([commitment])
    return [
        {
            "month": month,
            "days": days_in(month),
            "cents": month_cents(commitment.watts, commitment.price_millionths, month),
            "is_posted": (commitment.pk, month) in standing,
        }
        for month in months_of(commitment.delivery_year)
    ]
