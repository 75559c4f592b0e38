from django.db import migrations

from core.migrations._queuing import queue_job


def queue_putting_right(apps, schema_editor):
    """Leave it to a job, so that each amount moves by an ordinary recalculation and posting."""
    if apps.get_model("markets", "Event").objects.exists():
        queue_job(apps, "put_right_event_days", "Check the event days' shared hours and deadlines", "recalculation")


class Migration(migrations.Migration):
    dependencies = [
        ("markets", "0006_rosters_so_far"),
        ("settlements", "0017_earlier_purchase_files"),
    ]

    operations = [
        migrations.RunPython(queue_putting_right, migrations.RunPython.noop),
    ]
