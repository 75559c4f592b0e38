"""Move what waits in the capacity results', earnings' and add-backs' own queues to the table of changes."""

from collections import defaultdict
from datetime import date

from django.db import migrations

BEGINNING = date(1970, 1, 1)


def move_marks(apps, schema_editor):
    Change = apps.get_model("core", "InputChange")
    Change.objects.bulk_create(
        Change(
            subscriber="capacity_results",
            kind="result" if mark.needs_measuring else "result_pricing",
            keys=[str(mark.event_id), str(mark.csp_id), str(mark.zone_id)],
            cause=mark.cause,
            not_before=mark.not_before,
        )
        for mark in apps.get_model("compliance", "StaleResult").objects.order_by("id")
    )
    months = apps.get_model("compliance", "StaleEarnings").objects.values_list("csp", "zone", "month")
    Change.objects.bulk_create(
        Change(subscriber="capacity_earnings", keys=[str(csp), str(zone)], first_day=month)
        for csp, zone, month in months.distinct()
    )
    registrations = defaultdict(list)
    for mark in apps.get_model("compliance", "StaleAddBacks").objects.all():
        registrations[mark.first_day, mark.stop_day].append(mark.registration_id)
    for (first, stop), ids in registrations.items():
        _mark_add_backs(apps, _emergency_registrations(apps) if None in ids else ids, first, stop)


def cover_earlier_reductions(apps, schema_editor):
    """A release before add-backs stored economic settlements of capacity locations, which give some."""
    if not apps.get_model("compliance", "AddBack").objects.exists():
        _mark_add_backs(apps, _emergency_registrations(apps), BEGINNING, None)


def _emergency_registrations(apps):
    registrations = apps.get_model("registrations", "Registration").objects.exclude(program="economic")
    return registrations.values_list("pk", flat=True)


def _mark_add_backs(apps, registrations, first, stop):
    if keys := [str(pk) for pk in set(registrations)]:
        apps.get_model("core", "InputChange").objects.create(
            subscriber="add_backs", kind="registration", keys=keys, first_day=first, stop_day=stop
        )


class Migration(migrations.Migration):
    dependencies = [("compliance", "0010_sums_not_stored"), ("core", "0009_subscribers_to_changes")]

    operations = [
        migrations.RunPython(move_marks),
        migrations.RunPython(cover_earlier_reductions),
        migrations.DeleteModel("StaleResult"),
        migrations.DeleteModel("StaleEarnings"),
        migrations.DeleteModel("StaleAddBacks"),
    ]
