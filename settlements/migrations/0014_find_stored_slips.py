from django.db import migrations

from core.migrations._queuing import queue_job


def queue_finding_slips(apps, schema_editor):
    """Leave it to a job, since it takes the day's readings and prices to find a slip."""
    if apps.get_model("settlements", "Calculation").objects.exists():
        queue_job(apps, "find_stored_slips", "Check the stored settlements for slips of units", "recalculation")


class Migration(migrations.Migration):
    dependencies = [
        ("settlements", "0013_earnings_of_a_customer"),
    ]

    operations = [
        migrations.RunPython(queue_finding_slips, migrations.RunPython.noop),
    ]
