"""Time the closing of a month that has a confirmed settlement for each row, and a payer for every hundred."""

from datetime import UTC, datetime, timedelta

from django.core.files.base import ContentFile
from django.db.models import Sum

from benchmarks.scale.bulk.timing import Stopwatch, finish_jobs, require
from benchmarks.scale.world import World, announce_dispatches, build_world
from core.actors import Actor
from core.files.uploads.services import receive_file
from core.models import Organisation, Role, User, Zone
from core.refusals import Refusal
from core.workflow.bulk.services import choose, queue_act
from core.workflow.deadlines import run_deadlines
from settlements.billing.services import start_closing
from settlements.models import AllocatedHour, Bill, LedgerEntry, Settlement
from settlements.models.bills import unbilled_entries
from tariff.calendars import next_month
from tariff.hours import day_start, hours_of

NOW = datetime(2026, 9, 10, 16, tzinfo=UTC)
ROWS_FOR_A_PAYER, ZONES_OF_A_PAYER = 100, 5


def measure(rows: int, stopwatch: Stopwatch) -> None:
    world = build_world(rows, NOW, aggregated_share=0)
    _load_payers(world, max(1, rows // ROWS_FOR_A_PAYER))
    announce_dispatches(world)
    finish_jobs(NOW)
    with stopwatch.timing("Submit all settlements", NOW):
        for user in User.objects.filter(organisation__role=Role.CSP):
            by = Actor(user, NOW)
            drafts = dict(Settlement.visible_to(user).values_list("pk", "version"))
            queue_act(by, choose(by, Settlement.workflow, "submit", drafts), {})

    month = world.day.replace(day=1)
    later = day_start(next_month(month)) + timedelta(days=1)
    with stopwatch.timing("Lapse all settlements", later):
        run_deadlines(later)
    decided = [Settlement.Status.CONFIRMED, Settlement.Status.PJM_REVIEW]
    require(Settlement.objects.filter(status__in=decided), rows, "settlements have lapsed")
    require(AllocatedHour.objects.exclude(current__waiting_for=[]), 0, "hours wait for loads")

    with stopwatch.timing("Close the month", later):
        start_closing(Actor(world.pjm.user, later), month)
    require(unbilled_entries(), 0, "entries are unbilled")
    owed = LedgerEntry.objects.exclude(member=None).aggregate(cents=Sum("cents"))
    if Bill.objects.aggregate(cents=Sum("total_cents")) != owed:
        raise Refusal("The bills do not add up to the ledger.")


def _load_payers(world: World, count: int) -> None:
    payers = [Organisation.objects.create(role=Role.LSE, name=f"Payer {n + 1}") for n in range(count)]
    zones = list(Zone.objects.all())
    lines = [
        f"{hour.local_start.isoformat()},{payer},{zones[(n + step) % len(zones)].code},{100 + n}"
        for n, payer in enumerate(payers)
        for step in range(ZONES_OF_A_PAYER)
        for hour in hours_of(world.day)
    ]
    text = "\n".join(["Hour beginning,Member,Zone,MWh", *lines])
    receive_file(world.pjm, "member_loads", ContentFile(text.encode(), "loads.csv"), import_now=True)
    finish_jobs(NOW)
