"""Fill in the new columns, and have the worker check every year's charges and every month's division."""

from django.db import migrations
from django.db.models import Count, F

CAUSE = "The year's charges were checked against the ledger"


def fill_in(apps, schema_editor):
    Result, Calculation = (apps.get_model("compliance", name) for name in ("CapacityResult", "ResultCalculation"))
    Share = apps.get_model("compliance", "LocationShare")
    Result.objects.exclude(status__in=["provisional", "void"]).update(admitted=F("current"))
    Result.objects.filter(status="disputed").update(disputed=F("current"))
    for result in Result.objects.exclude(refused=None):
        counting = Share.objects.filter(calculation=result.current_id).values("row")
        refused = Share.objects.filter(calculation=result.refused_id).exclude(row__in=counting)
        result.refused_rows.add(*refused.values_list("row", flat=True))
    lacking = Share.objects.exclude(row__problem="").order_by().values_list("calculation")
    for calculation, count in lacking.annotate(Count("pk")):
        Calculation.objects.filter(pk=calculation).update(locations_without_peak=count)


def mark(apps, schema_editor):
    """A result that is not billed yet is measured again too, in case it rests on a slip of units."""
    Result, Stale = (apps.get_model("compliance", name) for name in ("CapacityResult", "StaleResult"))
    Stale.objects.bulk_create(
        Stale(
            event_id=result.event_id,
            csp_id=result.csp_id,
            zone_id=result.zone_id,
            cause=CAUSE,
            needs_measuring=result.approved_id is None,
            not_before=result.created_at,
        )
        for result in Result.objects.exclude(status="void")
    )
    Earning, StaleEarnings = (apps.get_model("compliance", name) for name in ("LocationEarning", "StaleEarnings"))
    months = Earning.objects.order_by().values_list("csp", "zone", "month").distinct()
    StaleEarnings.objects.bulk_create(
        StaleEarnings(csp_id=csp, zone_id=zone, month=month) for csp, zone, month in months
    )


class Migration(migrations.Migration):
    dependencies = [("compliance", "0005_capacity_decisions")]

    operations = [
        migrations.RunPython(fill_in, migrations.RunPython.noop),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]
