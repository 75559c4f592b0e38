from django.db import migrations

from core.migrations._queuing import queue_job


def queue_listing(apps, schema_editor):
    """Leave it to a job, since it takes each event's readings to find what a result lacks."""
    if apps.get_model("compliance", "CapacityResult").objects.filter(status="provisional").exists():
        queue_job(apps, "list_data_owed_for_results", "List the data owed for capacity results", "capacity")


class Migration(migrations.Migration):
    dependencies = [("compliance", "0008_editions")]

    operations = [migrations.RunPython(queue_listing, migrations.RunPython.noop)]
