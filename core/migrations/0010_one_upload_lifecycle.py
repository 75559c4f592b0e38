import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0009_subscribers_to_changes"),
        # These two read record files and their jobs under the names that change from here on.
        ("metering", "0006_private_jobs_so_far"),
        ("settlements", "0017_earlier_purchase_files"),
    ]

    operations = [
        migrations.RenameField(model_name="recordfile", old_name="imported_at", new_name="published_at"),
        migrations.AlterField(
            model_name="recordfile",
            name="published_at",
            field=models.DateTimeField(db_index=True, null=True),
        ),
        migrations.AlterField(
            model_name="recordfile",
            name="job",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="core.job"
            ),
        ),
        migrations.AlterField(
            model_name="recordfile",
            name="kind",
            field=models.CharField(help_text="The name of its kind.", max_length=40),
        ),
        migrations.AlterField(
            model_name="recordfile",
            name="message",
            field=models.TextField(blank=True, help_text="The question, the refusal or the outcome."),
        ),
        migrations.AlterField(
            model_name="recordfile",
            name="options",
            field=models.JSONField(default=dict, help_text="What the user has said about the file."),
        ),
        migrations.AlterField(
            model_name="recordfile",
            name="report",
            field=models.JSONField(default=dict, help_text="How the file was understood, and what it holds."),
        ),
        migrations.AlterField(
            model_name="recordfile",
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
