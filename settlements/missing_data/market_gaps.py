"""Keep PJM's work items for the prices, thresholds and rates that settlements wait for."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from uuid import NAMESPACE_URL, uuid5

from django.db import transaction
from django.db.models import Count, Min, Q, QuerySet
from django.template.defaultfilters import pluralize
from django.urls import reverse
from more_itertools import map_reduce

from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, PricingNode, WorkItem
from markets.models import Market
from markets.prices.rates.services import is_threshold_asked_for
from registrations.locations.selectors import enrolments_with_dated_nodes, nodes_on
from settlements.models import MarketGap

Gap = MarketGap.Kind
SUBJECT = "market_gap"
OTHER_NEEDS: dict[str, tuple[str, str]] = {
    Gap.FAULT: ("Calculations that failed", "Find the cause in the server's log"),
    Gap.NOT_IN_FORCE: ("Dispatches of registrations that are not in force", "Void the dispatch"),
    Gap.MIXED_NODES: (
        "Dispatches with more than one pricing point",
        "Have it corrected, or void the dispatch",
    ),
}
SHOWN = ("title", "url", "task", "due", "silence")


def queue_market_gaps(by: Actor) -> None:
    """Bring PJM's work items up to date. Real-time prices and rates are asked for once their day is over."""
    gaps = MarketGap.objects.exclude(kind__in=[Gap.REAL_TIME, Gap.RATE], settlement__day__gte=by.today)
    # A portfolio settles a member that is not in force once its time has run out.
    settled = Q(settlement__portfolio__isnull=False, settlement__is_unsubmitted=True)
    gaps = gaps.exclude(settled, kind=Gap.NOT_IN_FORCE)
    needs = defaultdict(list)
    for kind, day, node, count, due in _counted(gaps):
        needs[kind, node if kind in Market.values else "", day.replace(day=1)].append((day, count, due))
    unasked = (
        _item(by, kind, node, month, waits)
        for (kind, node, month), waits in needs.items()
        if not (kind == Gap.THRESHOLD and is_threshold_asked_for(month))
    )
    items = WorkItem.objects.filter(subject_kind=SUBJECT)
    wanted = {item.pk: item for item in unasked}
    stored = {item.pk: item for item in items}
    if {pk: _shown(item) for pk, item in wanted.items()} == {pk: _shown(item) for pk, item in stored.items()}:
        return
    pjm = Organisation.pjm()
    for pk, item in wanted.items():
        item.organisation, item.opened_at = pjm, stored[pk].opened_at if pk in stored else by.now
    with transaction.atomic():
        items.delete()
        WorkItem.objects.bulk_create(wanted.values(), ignore_conflicts=True)
        if new := [item for pk, item in wanted.items() if pk not in stored]:
            notify(by.system, {pjm.pk: [(f"{item.title}. {item.task}.", item.url) for item in new]})


def _counted(gaps: QuerySet[MarketGap]) -> Iterator[tuple[str, date, str, int, date]]:
    """Count the gaps by kind, day and that day's pricing point, each with its earliest deadline."""
    has_moved = Q(settlement__registration__in=enrolments_with_dated_nodes().values("registration"))
    plain = gaps.exclude(has_moved).values_list(
        "kind", "settlement__day", "settlement__registration__node__name"
    )
    yield from plain.annotate(Count("pk"), Min("settlement__submit_by")).order_by()
    moved = gaps.filter(has_moved).select_related("settlement__registration")
    for day, alike in map_reduce(moved, lambda gap: gap.settlement.day).items():
        nodes = nodes_on([gap.settlement.registration for gap in alike], day)
        names = dict(PricingNode.objects.filter(pk__in=set(nodes.values())).values_list("pk", "name"))
        for gap in alike:
            yield gap.kind, day, names[nodes[gap.settlement.registration_id]], 1, gap.settlement.submit_by


def _shown(item: WorkItem) -> list[object]:
    return [getattr(item, name) for name in SHOWN]


def _item(by: Actor, kind: str, node: str, month: date, waits: list[tuple[date, int, date]]) -> WorkItem:
    days, counts, dues = zip(*sorted(waits), strict=True)
    when = f"{', '.join(str(day.day) for day in dict.fromkeys(days))} {month:%b %Y}"
    if kind == Gap.THRESHOLD:
        title, verb = f"Net Benefits threshold for {month:%B %Y}", "Enter the threshold"
        url = f"{reverse('threshold-add')}?month={month:%Y-%m}"
    elif kind == Gap.RATE:
        title, verb = f"Balancing operating reserve rate for {when}", "Enter the rate"
        url = f"{reverse('deviation-rate-add')}?first_day={days[0]}"
    elif kind in OTHER_NEEDS:
        title, verb = f"{OTHER_NEEDS[kind][0]} for {when}", OTHER_NEEDS[kind][1]
        url = f"{reverse('settlement-list')}?waiting=true&first_day={days[0]}&last_day={days[-1]}"
    else:
        title, verb = f"{Market(kind).label} LMPs at {node} for {when}", "Load the prices"
        url = reverse("market-upload-add")
    key, count = uuid5(NAMESPACE_URL, f"{SUBJECT}/{kind}/{node}/{month}"), sum(counts)
    return WorkItem(
        id=key,
        subject_kind=SUBJECT,
        subject_id=key,
        title=title[:400],
        url=url,
        task=f"{verb}: {count:,} settlement{pluralize(count, ' waits,s wait')} for it",
        due=min(dues) if by.heeds_deadlines else None,
        silence="They cannot be calculated, and nothing is taken as zero.",
    )
