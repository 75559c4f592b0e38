from django.db import migrations
from django.utils import timezone


def queue_putting_right(apps, schema_editor):
    """Leave it to a job, so that each amount moves by an ordinary recalculation and posting."""
    if apps.get_model("markets", "Event").objects.exists():
        apps.get_model("core", "Job").objects.create(
            kind="put_right_event_days",
            title="Check the event days' shared hours and deadlines",
            lane="recalculation",
            created_at=timezone.now(),
            lease_until=timezone.now(),
        )


class Migration(migrations.Migration):
    dependencies = [
        ("markets", "0006_rosters_so_far"),
        ("settlements", "0017_earlier_purchase_files"),
    ]

    operations = [
        migrations.RunPython(queue_putting_right, migrations.RunPython.noop),
    ]
