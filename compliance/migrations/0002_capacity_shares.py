import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0001_initial"),
        ("core", "0002_emergencies_and_operations"),
        ("markets", "0002_emergencies_and_operations"),
        ("registrations", "0002_emergencies_and_operations"),
    ]

    operations = [
        migrations.CreateModel(
            name="LocationEarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(help_text="Its first day.")),
                ("payment_cents", models.BigIntegerField()),
                ("charge_cents", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="LocationShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "rank",
                    models.PositiveIntegerField(
                        help_text="Dearest first, and then those that fell furthest short."
                    ),
                ),
                ("expected_watts", models.BigIntegerField()),
                ("watts", models.BigIntegerField(help_text="The reduction that counts.")),
                ("cents", models.BigIntegerField()),
                ("missing_cents", models.BigIntegerField(help_text="Within `cents`.")),
                ("lacks_data", models.BooleanField()),
            ],
            options={
                "ordering": ["rank"],
            },
        ),
        migrations.CreateModel(
            name="StaleEarnings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(help_text="Its first day.")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="resultcalculation",
            name="cbl_watts",
            field=models.BigIntegerField(
                default=0, help_text="The reduction against the CBL, for information."
            ),
        ),
        migrations.AddField(
            model_name="resultcalculation",
            name="has_load_drops",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="resultcalculation",
            name="location_count",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="resultcalculation",
            name="locations_with_cbl",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="resultcalculation",
            name="missing_cents",
            field=models.BigIntegerField(default=0, help_text="Of the charge, what missing data explains."),
        ),
        migrations.AddField(
            model_name="resultcalculation",
            name="registration_count",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddIndex(
            model_name="comparisonchoice",
            index=models.Index(fields=["-created_at", "id"], name="comparisons_in_order"),
        ),
        migrations.AddField(
            model_name="locationearning",
            name="csp",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddField(
            model_name="locationearning",
            name="customer",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registrations.customer",
            ),
        ),
        migrations.AddField(
            model_name="locationearning",
            name="location",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registrations.location",
            ),
        ),
        migrations.AddField(
            model_name="locationearning",
            name="zone",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.zone"
            ),
        ),
        migrations.AddField(
            model_name="locationshare",
            name="calculation",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="shares",
                to="compliance.resultcalculation",
            ),
        ),
        migrations.AddField(
            model_name="locationshare",
            name="row",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="shares",
                to="compliance.locationperformance",
            ),
        ),
        migrations.RemoveField(model_name="resultcalculation", name="locations"),
        migrations.AddField(
            model_name="resultcalculation",
            name="locations",
            field=models.ManyToManyField(
                related_name="calculations",
                through="compliance.LocationShare",
                to="compliance.locationperformance",
            ),
        ),
        migrations.AddField(
            model_name="staleearnings",
            name="csp",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddField(
            model_name="staleearnings",
            name="zone",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="core.zone"
            ),
        ),
        migrations.AddIndex(
            model_name="locationearning",
            index=models.Index(fields=["month", "csp", "zone"], name="capacity_earnings_of_month"),
        ),
        migrations.AddIndex(
            model_name="locationearning",
            index=models.Index(fields=["location", "month"], name="capacity_earnings_of_location"),
        ),
        migrations.AddIndex(
            model_name="locationearning",
            index=models.Index(fields=["customer", "month"], name="capacity_earnings_of_customer"),
        ),
        migrations.AddIndex(
            model_name="locationshare",
            index=models.Index(
                condition=models.Q(("lacks_data", True)),
                fields=["calculation", "-missing_cents", "rank"],
                name="shares_that_lack_data",
            ),
        ),
        migrations.AddConstraint(
            model_name="locationshare",
            constraint=models.UniqueConstraint(fields=("calculation", "rank"), name="location_share_rank"),
        ),
    ]
