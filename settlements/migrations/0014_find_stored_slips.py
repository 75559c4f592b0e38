from django.db import migrations
from django.utils import timezone


def queue_finding_slips(apps, schema_editor):
    """Leave it to a job, since it takes the day's readings and prices to find a slip."""
    if apps.get_model("settlements", "Calculation").objects.exists():
        apps.get_model("core", "Job").objects.create(
            kind="find_stored_slips",
            title="Check the stored settlements for slips of units",
            lane="recalculation",
            created_at=timezone.now(),
            lease_until=timezone.now(),
        )


class Migration(migrations.Migration):
    dependencies = [
        ("settlements", "0013_earnings_of_a_customer"),
    ]

    operations = [
        migrations.RunPython(queue_finding_slips, migrations.RunPython.noop),
    ]
