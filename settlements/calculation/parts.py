"""Split a day's registrations into parts that workers can settle side by side."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from uuid import UUID

from django.db.models import Count
from more_itertools import chunked, constrained_batches

from core.db.bulk import among
from markets.models import Dispatch
from registrations.models import Registration

LOCATIONS_IN_A_PART = 2000
# PostgreSQL reads the whole table even for a few thousand registrations, so large queries are the cheapest.
SIZED_AT_ONCE = 20_000


def split(day: date, registrations: Collection[UUID]) -> list[list[UUID]]:
    """Split the registrations into parts, keeping each portfolio whole.

    A CSP's registrations come together, so that it does not get a notice from every part.
    """
    if len(registrations) == 1:
        return [list(registrations)]
    pooled = Dispatch.objects.filter(day=day, voided_at=None, portfolio__isnull=False)
    portfolios = dict(pooled.order_by().values_list("registration", "portfolio"))
    by_csp: dict[UUID, list[tuple[list[UUID], int]]] = defaultdict(list)
    together: dict[tuple[UUID, UUID], list[tuple[UUID, int]]] = defaultdict(list)
    for ids in chunked(registrations, SIZED_AT_ONCE):
        rows = Registration.objects.filter(pk__in=among(ids)).order_by().values_list("pk", "csp")
        for pk, csp, locations in rows.annotate(Count("enrolments")):
            if pk in portfolios:
                together[csp, portfolios[pk]].append((pk, locations))
            else:
                by_csp[csp].append(([pk], locations))
    for (csp, _), members in together.items():
        by_csp[csp].append(([pk for pk, _ in members], sum(locations for _, locations in members)))
    groups = (group for csp_groups in by_csp.values() for group in csp_groups)
    batches = constrained_batches(groups, LOCATIONS_IN_A_PART, get_len=lambda group: group[1], strict=False)
    return [[pk for ids, _ in batch for pk in ids] for batch in batches]
