import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.models.base


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0019_deficiency"),
        ("core", "0014_deficiency"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Preview",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("first_day", models.DateField()),
                (
                    "last_day",
                    models.DateField(help_text="Null where parameters are to hold until changed.", null=True),
                ),
                (
                    "rule_set",
                    models.CharField(
                        blank=True, help_text="Empty where each year keeps its own.", max_length=20
                    ),
                ),
                ("parameters", models.JSONField(default=dict, help_text="By name, in millionths.")),
                ("accreditation_millionths", models.BigIntegerField(null=True)),
                ("created_at", models.DateTimeField()),
                ("run", models.PositiveIntegerField(default=0, help_text="How many runs have finished.")),
                ("worked_out_at", models.DateTimeField(null=True)),
                (
                    "figures",
                    models.CharField(
                        blank=True, help_text="A digest of the cases that differ.", max_length=32
                    ),
                ),
                (
                    "needs",
                    models.JSONField(
                        default=list, help_text="Each missing input's name, link and number of cases."
                    ),
                ),
                ("rules_move_energy", models.BooleanField(default=False)),
                (
                    "was_outdated",
                    models.BooleanField(default=False, help_text="Applying it found other figures."),
                ),
                ("applied_at", models.DateTimeField(null=True)),
                (
                    "entries",
                    models.JSONField(
                        default=list, help_text="The kind and id of each term that applying entered."
                    ),
                ),
                (
                    "applied_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        help_text="The latest.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="core.job",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "id"],
            },
            bases=(core.models.base.HasPage, models.Model),
        ),
        migrations.CreateModel(
            name="PreviewCase",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("run", models.PositiveIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("economic", "Economic energy"),
                            ("emergency", "Emergency energy"),
                            ("event_charge", "Event charge"),
                            ("bonus", "Bonus"),
                            ("test_charge", "Test charge"),
                            ("deficiency", "Deficiency"),
                        ],
                        max_length=20,
                    ),
                ),
                ("day", models.DateField()),
                ("title", models.CharField(max_length=400)),
                ("url", models.CharField(max_length=200)),
                ("before_cents", models.BigIntegerField(null=True)),
                ("after_cents", models.BigIntegerField(null=True)),
                ("difference_cents", models.BigIntegerField(null=True)),
                (
                    "if_all_pais_cents",
                    models.BigIntegerField(
                        help_text="The difference if all of an event was PAIs, where only those are not said.",
                        null=True,
                    ),
                ),
                ("needs", models.JSONField(default=list, help_text="Each missing input's name and link.")),
                (
                    "csp",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "preview",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="compliance.preview",
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="core.zone",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["preview", "run"], name="cases_of_a_preview")],
            },
        ),
    ]
