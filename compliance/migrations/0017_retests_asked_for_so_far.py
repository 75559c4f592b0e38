"""Turn each stored request for a retest into a case, and take its old item out of PJM's queue."""

from collections import Counter
from datetime import date
from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

KIND = "capacitytestrequest"
MINUTES = 120


def open_cases(apps, schema_editor):
    today = timezone.now().astimezone(ZoneInfo("America/New_York")).date()
    is_shadow = apps.get_model("core", "Installation").objects.exclude(shadow_of=None).exists()
    for result in apps.get_model("compliance", "CapacityResult").objects.exclude(retest_requested_at=None):
        request = _open_case(apps, result, today, is_shadow)
        if request.status == "requested":
            _queue(apps, request, is_shadow)
    apps.get_model("core", "WorkItem").objects.filter(subject_kind="retest").delete()


def _open_case(apps, result, today, is_shadow):
    asked_at, last_day = result.retest_requested_at, date(result.delivery_year + 1, 5, 31)
    tested = apps.get_model("markets", "EventDispatch").objects.filter(
        event__kind="test",
        registration__csp=result.csp_id,
        registration__zone=result.zone_id,
        registration__delivery_year=result.delivery_year,
    )
    first = tested.filter(event=result.event_id)
    # Any later test in the zone answered such a request.
    since = Q(end__gt=asked_at) | Q(event__created_at__gte=asked_at)
    later = tested.filter(since, voided_at=None, start__gt=result.start).exclude(event=result.event_id)
    event = later.order_by("start").first().event if later.exists() else None
    if event:
        status = "tested" if event.status == "ended" else "scheduled"
    elif not first.filter(voided_at=None).exists():
        status = "void"
    else:
        status = "expired" if last_day < today and not is_shadow else "requested"
    named = later.filter(event=event) if event else first
    registrations = set(named.values_list("registration", flat=True))
    if not event:
        registrations = _fell_short(apps, result) or registrations
    request = apps.get_model("compliance", "CapacityTestRequest").objects.create(
        status=status,
        due=last_day if status == "requested" and not is_shadow else None,
        lapse="expire" if status == "requested" else "",
        created_at=asked_at,
        changed_at=asked_at,
        csp_id=result.csp_id,
        zone_id=result.zone_id,
        delivery_year=result.delivery_year,
        retest_of=result,
        registration_count=len(registrations),
        minutes=MINUTES,
        event=event,
        scheduled_at=event and event.created_at,
    )
    Naming = request.registrations.through
    Naming.objects.bulk_create(Naming(capacitytestrequest=request, registration_id=pk) for pk in registrations)
    History = apps.get_model("core", "HistoryEntry")
    asking = History.objects.filter(subject_id=result.pk, act="request_retest").order_by("id").last()
    History.objects.create(
        subject_kind=KIND,
        subject_id=request.pk,
        at=asked_at,
        user_id=asking and asking.user_id,
        organisation_id=result.csp_id,
        act="open",
        to_status="requested",
        text="Requested by the CSP.",
        comment=asking.comment if asking else "",
    )
    return request


def _fell_short(apps, result):
    gaps = Counter()
    shares = apps.get_model("compliance", "LocationShare").objects.filter(calculation=result.current_id)
    for registration, expected, watts in shares.values_list("row__registration", "expected_watts", "watts"):
        gaps[registration] += expected - watts
    return {registration for registration, gap in gaps.items() if gap > 0}


def _queue(apps, request, is_shadow):
    apps.get_model("core", "WorkItem").objects.create(
        organisation=apps.get_model("core", "Organisation").objects.get(role="pjm"),
        subject_kind=KIND,
        subject_id=request.pk,
        title=f"TR-{request.pk.hex[:8].upper()}, retest for {request.csp.name} in {request.zone.code}"[:400],
        url=reverse(f"{KIND}-detail", args=[request.pk]),
        task=f"{'Record what PJM did: schedule' if is_shadow else 'Schedule'} or refuse the retest",
        due=request.due,
        silence="" if is_shadow else "The request expires, and the failed test stands.",
        opened_at=request.created_at,
    )


class Migration(migrations.Migration):
    dependencies = [("compliance", "0016_test_requests")]

    operations = [migrations.RunPython(open_cases, migrations.RunPython.noop)]
