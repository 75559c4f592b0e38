"""The daily job that stores the report's figures, so that no page has to add anything up."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from operator import add
from typing import Any

from django.db import transaction
from django.db.models import Min, Q
from django.urls import reverse

from compliance.models import CapacityPayment, Disclosure, ExactActivity, PublicActivity
from compliance.reports.facts import Facts, Register, owners_of_sites
from core.actors import Actor
from core.deadlines import after_deadlines
from core.jobs import Run, enqueue, job
from core.models import Installation, Job, Role
from registrations.models import Registration
from tariff.calendars import next_month
from tariff.disclosure import Block, Rule, divide, succeed
from tariff.hours import day_start

Tables = dict[str, list[Block]]


@dataclass(frozen=True)
class Subject:
    """Measures that are published together. The counts come first, and say nothing of anyone's size."""

    counts: tuple[str, ...]
    sizes: tuple[str, ...]
    # A level, and not a month's own flow: two months differ by just those who came, left or changed.
    carries_over: bool = False

    @property
    def measures(self) -> tuple[str, ...]:
        return self.counts + self.sizes


SUBJECTS = {
    "registered": Subject(("registrations", "locations"), ("watts",), carries_over=True),
    "energy": Subject((), ("mwh_millionths", "energy_cents")),
    "capacity": Subject((), ("capacity_cents",)),
    "charges": Subject((), ("charge_cents",)),
}


def request_refresh(by: Actor) -> Job:
    by.require(Role.PJM)
    return Job.objects.filter(kind=refresh_reports.__name__, status=Job.Status.QUEUED).first() or _queue(by)


def refresh_daily(by: Actor) -> None:
    recent = Q(status=Job.Status.QUEUED) | Q(created_at__gte=day_start(by.today))
    if not Job.objects.filter(recent, kind=refresh_reports.__name__).exists() and ended_months(by):
        _queue(by)


after_deadlines(refresh_daily)


def _queue(by: Actor) -> Job:
    return enqueue(
        by, refresh_reports, "Work out the activity report", lane="reports", url=reverse("ferc-report")
    )


def ended_months(by: Actor) -> list[date]:
    """Those that are still revised, oldest first."""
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


@job
def refresh_reports(run: Run) -> str:
    months, register, owners = ended_months(run.by), Register(), owners_of_sites()
    # A shadow has one CSP's business, which is not for the public.
    is_public = not Installation.current().is_shadow
    before = (
        _stored(Disclosure.objects.filter(month__lt=months[0]).order_by("month").last()) if months else {}
    )
    for done, month in enumerate(months):
        run.progress(done / len(months), f"{month:%B %Y}")
        facts, edition = register.facts(month), _stored(Disclosure.objects.filter(month=month).first())
        before = _tables(run.by, facts, owners, before, edition) if is_public else {}
        with transaction.atomic():
            run.require_lease()
            _replace(ExactActivity, run.by, month, _exact(facts))
            _replace(PublicActivity, run.by, month, _public(before))
            if before != edition:
                Disclosure.objects.update_or_create(month=month, defaults={"tables": _for_storing(before)})
    return f"Months worked out: {len(months)}."


def _tables(
    by: Actor, facts: Facts, owners: Mapping[str, Hashable], before: Tables, edition: Tables
) -> Tables:
    """What can be published, given the month `before` and this month's last `edition`."""
    tables = {}
    for name, subject in SUBJECTS.items():
        measures = subject.measures
        rule = Rule(by.parameters, owners, range(len(subject.counts), len(measures)))
        cells: dict[str, dict[str, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
        for source, own in facts.items():
            if any(values := [own.get(measure, 0) for measure in measures]):
                parts = cells[source.program][source.zone]
                # Two CSPs can each have had the site for part of the month.
                parts[source.site] = (
                    list(map(add, parts[source.site], values)) if source.site in parts else values
                )
        for program in Registration.Program.values:
            key, blocks = f"{program}:{name}", divide(cells[program], rule)
            if subject.carries_over:
                blocks = succeed(before.get(key, []), blocks, rule)
            if blocks := succeed(edition.get(key, []), blocks, rule):
                tables[key] = blocks
    return tables


def _exact(facts: Facts) -> Iterator[dict[str, Any]]:
    sums: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for source, own in facts.items():
        sums[source.program, source.zone, source.csp].update(own)
    return (
        {"program": program, "zone": zone, "csp_id": csp, **own} for (program, zone, csp), own in sums.items()
    )


def _public(tables: Tables) -> Iterator[dict[str, Any]]:
    sums: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for key, blocks in tables.items():
        program, _, name = key.partition(":")
        for block in (block for block in blocks if block.is_shown):
            zone = min(block.zones) if len(block.zones) == 1 else ""
            sums[program, zone].update(dict(zip(SUBJECTS[name].measures, block.totals, strict=True)))
    return ({"program": program, "zone": zone, **own} for (program, zone), own in sums.items())


def _replace(model: Any, by: Actor, month: date, rows: Iterator[dict[str, Any]]) -> None:
    model.objects.filter(month=month).delete()
    model.objects.bulk_create(model(month=month, as_of=by.now, **row) for row in rows)


def _stored(disclosure: Disclosure | None) -> Tables:
    return {
        key: [Block(frozenset(zones), parts, is_shown) for zones, parts, is_shown in blocks]
        for key, blocks in (disclosure.tables if disclosure else {}).items()
    }


def _for_storing(tables: Tables) -> dict[str, Any]:
    return {
        key: [[sorted(one.zones), one.parts, one.is_shown] for one in blocks]
        for key, blocks in tables.items()
    }
