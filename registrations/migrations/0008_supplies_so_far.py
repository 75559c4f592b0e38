from datetime import date

from django.db import migrations


def record_supplies(apps, schema_editor):
    """Until now a location's LSE could not change, so it has supplied every day."""
    locations = apps.get_model("registrations", "Location").objects.exclude(lse=None)
    supply = apps.get_model("registrations", "Supply")
    supply.objects.bulk_create(
        (
            supply(location_id=location, lse_id=lse, first_day=date(1970, 1, 1), stop_day=date.max)
            for location, lse in locations.values_list("pk", "lse")
        ),
        batch_size=2000,
    )


class Migration(migrations.Migration):
    dependencies = [("registrations", "0007_dated_terms")]

    operations = [migrations.RunPython(record_supplies, migrations.RunPython.noop)]
