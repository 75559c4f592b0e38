"""How many of its settlements each CSP has submitted, kept so that a page need not count them all."""

from collections import Counter
from collections.abc import Iterable
from uuid import UUID

from django.db.models import Count, F, QuerySet, Sum

from settlements.models import Settlement, SubmissionCount


def count_submissions(cases: Iterable[Settlement], step: int) -> None:
    """Whatever gives a settlement its first `submitted_at` (1), or clears it (−1), calls this."""
    for csp, count in Counter(case.registration.csp_id for case in cases).items():
        # Where another transaction holds the row, a further one spares the wait, and any deadlock.
        free = SubmissionCount.objects.filter(csp=csp).select_for_update(skip_locked=True).first()
        if free:
            SubmissionCount.objects.filter(pk=free.pk).update(count=F("count") + step * count)
        else:
            SubmissionCount.objects.create(csp_id=csp, count=step * count)


def summed(rows: QuerySet[SubmissionCount]) -> Counter[UUID]:
    return Counter(dict(rows.values_list("csp").annotate(Sum("count"))))


def counted() -> Counter[UUID]:
    """From the settlements themselves."""
    submitted = Settlement.objects.exclude(submitted_at=None).order_by()
    return Counter(dict(submitted.values_list("registration__csp").annotate(Count("pk"))))
