"""Store the report's figures once a day, so that no page has to calculate them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from datetime import date
from itertools import repeat
from typing import Any

from django.db import transaction
from django.db.models import Min, Q
from django.urls import reverse
from more_itertools import map_reduce

from compliance.models import CapacityPayment, Edition, ExactActivity, PublicActivity
from compliance.reports.editions import SUBJECTS, EditionBuilder, Subject
from compliance.reports.facts import FactReader, Facts, owners_of_sites
from core.actors import Actor
from core.jobs.services import Run, enqueue
from core.models import Job, Role
from registrations.models import Registration
from tariff.calendars import next_month
from tariff.hours import day_start


def request_refresh(by: Actor) -> Job:
    by.require(Role.PJM)
    return Job.objects.filter(kind=refresh_reports.__name__, status=Job.Status.QUEUED).first() or _queue(by)


def queue_daily_reports(by: Actor) -> None:
    recent = Q(status=Job.Status.QUEUED) | Q(created_at__gte=day_start(by.today))
    if not Job.objects.filter(recent, kind=refresh_reports.__name__).exists() and ended_months(by):
        _queue(by)


def _queue(by: Actor) -> Job:
    title = "Work out the activity report"
    return enqueue(by, refresh_reports, title, lane="reports", url=reverse("ferc-report"))


def ended_months(by: Actor) -> list[date]:
    """List the months that have ended and are still revised, oldest first."""
    firsts = [
        Registration.objects.filter(status__in=Registration.APPROVED).aggregate(day=Min("start"))["day"],
        CapacityPayment.objects.aggregate(day=Min("month"))["day"],
        ExactActivity.objects.aggregate(day=Min("month"))["day"],
    ]
    month, months = min(filter(None, firsts), default=by.today).replace(day=1), []
    while next_month(month) <= by.today:
        months.append(month)
        month = next_month(month)
    return months and months[-by.parameters.whole("report_revised_months") :]


def refresh_reports(run: Run) -> str:
    revised, register = ended_months(run.by), FactReader()
    subjects = SUBJECTS if run.by.system.policy.publishes_reports else ()
    # Months that are no longer revised must still meet today's thresholds.
    months = sorted({*revised, *Edition.objects.values_list("month", flat=True)})
    owners = owners_of_sites()
    builders = zip(months, *(_builders(run.by, subject, owners, months) for subject in subjects), strict=True)
    for done, (month, *month_builders) in enumerate(builders):
        run.progress(done / len(months), f"{month:%B %Y}")
        facts = register.facts(month) if month in revised else None
        editions = [edition for builder in month_builders for edition in builder.revise(month, facts)]
        with transaction.atomic():
            run.require_lease()
            Edition.objects.bulk_create(editions)
            if facts is not None:
                _replace(ExactActivity, run.by, month, _exact(facts))
            if facts is not None or editions:
                _replace(PublicActivity, run.by, month, _public(month_builders, month))
    return f"Months worked out: {len(revised)}."


def _builders(
    by: Actor, subject: Subject, owners: Mapping[str, Hashable], months: list[date]
) -> Iterator[EditionBuilder]:
    """Yield a builder for each month. Months that are compared with each other share one."""
    for span in map_reduce(months, subject.span).values():
        yield from repeat(EditionBuilder(by, subject, owners, span), len(span))


def _exact(facts: Facts) -> Iterator[dict[str, Any]]:
    sums: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for source, measures in facts.items():
        sums[source.program, source.zone, source.csp].update(measures)
    return (
        {"program": program, "zone": zone, "csp_id": csp, **measures}
        for (program, zone, csp), measures in sums.items()
    )


def _public(builders: list[EditionBuilder], month: date) -> Iterator[dict[str, Any]]:
    sums: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for builder in builders:
        for block, figures in builder.figures(month):
            sums[block.program, block.zone].update(figures)
    return ({"program": program, "zone": zone, **measures} for (program, zone), measures in sums.items())


def _replace(model: Any, by: Actor, month: date, rows: Iterator[dict[str, Any]]) -> None:
    model.objects.filter(month=month).delete()
    model.objects.bulk_create(model(month=month, as_of=by.now, **row) for row in rows)
