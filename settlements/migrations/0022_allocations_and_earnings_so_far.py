from django.db import migrations

from core.migrations._queuing import queue_job


def move_waiting_allocations(apps, schema_editor):
    """A job held its own period, which it now reads from the table of changes."""
    jobs = apps.get_model("core", "Job").objects.filter(kind="allocate_costs").exclude(status="done")
    Change = apps.get_model("core", "InputChange")
    periods = jobs.values_list("arguments", flat=True)
    Change.objects.bulk_create(Change(subscriber="allocations", **period) for period in periods if period)
    jobs.update(arguments={})


def queue_splitting(apps, schema_editor):
    """Leave it to a job to divide earnings that were never stored, since that takes the tariff's arithmetic."""
    Posting, Earning = (apps.get_model("settlements", name) for name in ("Posting", "LocationEarning"))
    if Posting.objects.exclude(settlement=None).exists() and not Earning.objects.exists():
        queue_job(apps, "split_stored_earnings", "Divide the stored earnings", "allocation and bills")


class Migration(migrations.Migration):
    dependencies = [("settlements", "0021_sums_not_stored"), ("core", "0009_subscribers_to_changes")]

    operations = [migrations.RunPython(move_waiting_allocations), migrations.RunPython(queue_splitting)]
