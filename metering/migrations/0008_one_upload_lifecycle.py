from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0007_uploads_of_a_choice"),
    ]

    operations = [
        migrations.AlterField(
            model_name="upload",
            name="stage",
            field=models.CharField(
                choices=[
                    ("reading", "Being read"),
                    ("question", "Needs an answer"),
                    ("unreadable", "Cannot be read"),
                    ("invalid", "Has errors"),
                    ("ready", "Ready to import"),
                    ("importing", "Importing"),
                    ("imported", "Imported"),
                    ("failed", "Failed"),
                    ("discarded", "Discarded"),
                    ("taking_back", "Being taken back"),
                    ("taken_back", "Taken back"),
                    ("restoring", "Being restored"),
                ],
                default="reading",
                editable=False,
                max_length=12,
            ),
        ),
    ]
