"""Time the hardest case of registration: one CSP, one EDC, and a registration for each location."""

from datetime import UTC, datetime, timedelta

from django.core.files.base import ContentFile
from django.db import connection, transaction

from benchmarks.scale.bulk.timing import Stopwatch, finish_jobs, require
from core.actors import Actor
from core.files.uploads.services import receive_file
from core.models import Organisation, Role, User, Zone
from core.workflow.bulk.services import candidates, choose, queue_act
from core.workflow.deadlines import schedule_deadlines
from registrations.models import Location, Registration
from settlements.models import Settlement

Status = Registration.Status
# A Monday far from 31 May, so that the day of the run plays no part.
NOW = datetime(2026, 9, 14, 16, tzinfo=UTC)
LOCATIONS = "Customer,Location name,EDC,Account number,Zone,LSE,Loss factor,Reduction,PLC,WPL"
DISPATCHES = "Registration,Operating day,Hours ending,MW,Offer price"
REGISTRATIONS = "Account number,Program,Receives PJM's notices"


def measure(rows: int, stopwatch: Stopwatch) -> None:
    csp = _actor(Organisation.objects.create(role=Role.CSP, name="Provider"))
    edc = _actor(Organisation.objects.create(role=Role.EDC, name="Electric", distributed_mwh=20_000_000))
    pjm = _actor(Organisation.pjm())
    _actor(Organisation.objects.create(role=Role.LSE, name="Supplier"))
    edc.organisation.zones.add(Zone.objects.get(code="PSEG"))
    accounts = [f"{number:010}" for number in range(1, rows + 1)]
    cases = Registration.objects.all()

    sites = [
        f"Customer {n // 4},Plant {n},Electric,{account},PSEG,Supplier,1.05,{200 + n % 900},900,800"
        for n, account in enumerate(accounts)
    ]
    with stopwatch.timing("Import locations", NOW):
        _send(csp, "locations", [LOCATIONS, *sites])
    require(Location.objects.all(), rows, "locations were imported")

    registrations = [f"{account},Economic,Yes" for account in accounts]
    with stopwatch.timing("Import and submit registrations", NOW):
        _send(csp, "registrations", [REGISTRATIONS, *registrations], submit=True)
    require(cases.filter(status=Status.SUBMITTED), rows, "were submitted")

    with stopwatch.timing("Qualify all", NOW):
        _act_on_all(pjm, "qualify", Status.SUBMITTED)
    require(cases.filter(status=Status.EDC_REVIEW), rows, "wait for the EDC")

    later = NOW + timedelta(days=21)
    with transaction.atomic():
        with stopwatch.timing("Lapse all", later):
            schedule_deadlines(later)
            finish_jobs(later)
            schedule_deadlines(later)  # The next tick, which has the chores to do.
            connection.check_constraints()  # As a commit would.
        require(cases.filter(status=Status.CONFIRMED), rows, "were accepted by silence")
        transaction.set_rollback(True)  # So that the same ones can be approved.

    with stopwatch.timing("Approve all", NOW):
        _act_on_all(edc, "approve", Status.EDC_REVIEW)
    require(cases.filter(status=Status.CONFIRMED), rows, "were approved")

    tomorrow = NOW.date() + timedelta(days=1)
    dispatches = [f"{name},{tomorrow},15-16,0.2,60" for name in cases.values_list("name", flat=True)]
    with stopwatch.timing("Import dispatches, and draft them", NOW):
        _send(pjm, "dispatches", [DISPATCHES, *dispatches])
    require(Settlement.objects.all(), rows, "settlements were drafted")


def _actor(organisation: Organisation) -> Actor:
    return Actor(User.objects.create_user(organisation.role, organisation=organisation), NOW)


def _send(by: Actor, kind: str, lines: list[str], **options: bool) -> None:
    file = ContentFile("\n".join(lines).encode(), f"{kind}.csv")
    receive_file(by, kind, file, options, import_now=True)


def _act_on_all(by: Actor, act: str, status: str) -> None:
    workflow = Registration.workflow
    matching = candidates(workflow, act, by, Registration.visible_to(by.user).filter(status=status))
    queue_act(by, choose(by, workflow, act, dict(matching.values_list("pk", "version"))), {})
