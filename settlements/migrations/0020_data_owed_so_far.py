from django.db import migrations

from core.migrations._queuing import queue_job


def queue_listing(apps, schema_editor):
    """Leave it to a job to fill the list that 0017 emptied, since that takes each day's readings."""
    if apps.get_model("settlements", "Settlement").objects.exists():
        queue_job(apps, "list_data_owed_for_settlements", "List the data owed for settlements", "recalculation")


class Migration(migrations.Migration):
    dependencies = [("settlements", "0019_accepted_calculation")]

    operations = [migrations.RunPython(queue_listing, migrations.RunPython.noop)]
