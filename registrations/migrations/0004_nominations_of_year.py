from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("registrations", "0003_programs_and_lead_times"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="registration",
            index=models.Index(
                condition=models.Q(("delivery_year__isnull", False)),
                fields=[
                    "csp",
                    "zone",
                    "delivery_year",
                    "created_at",
                    "-id",
                    "option",
                    "status",
                    "start",
                    "stop",
                    "summer_watts",
                    "winter_watts",
                ],
                name="nominations_of_year",
            ),
        ),
    ]
