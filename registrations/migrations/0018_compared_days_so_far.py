from django.db import migrations

from core.migrations._queuing import queue_job


def queue_comparing(apps, schema_editor):
    """Leave it to a job, since it takes both parties' readings. Release ad11603 has stored these already."""
    meters, days = (apps.get_model("registrations", name).objects for name in ("EdcMeter", "ComparedDay"))
    if meters.exists() and not days.exists():
        queue_job(apps, "compare_earlier_readings", "Compare the EDCs' stored readings with the CSPs'", "")


class Migration(migrations.Migration):
    dependencies = [("core", "0002_emergencies_and_operations"), ("registrations", "0017_earlier_details")]

    operations = [migrations.RunPython(queue_comparing, migrations.RunPython.noop)]
