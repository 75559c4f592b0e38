import django.db.models.deletion
from django.db import migrations, models


def fill(apps, schema_editor):
    location = apps.get_model("registrations", "Location").objects.filter(pk=models.OuterRef("location"))
    settlement = apps.get_model("settlements", "Settlement").objects.filter(
        pk=models.OuterRef("settlement"),
        status__in=["draft", "denied", "withdrawn", "pjm_review"],
        is_unsubmitted=False,
    )
    apps.get_model("settlements", "LackingReadings").objects.update(
        csp=models.Subquery(location.values("csp")),
        sorting_name=models.Subquery(location.values("name")),
        due=models.Subquery(settlement.values("submit_by")),
    )


def csp(**options):
    return models.ForeignKey(
        db_index=False,
        on_delete=django.db.models.deletion.PROTECT,
        related_name="+",
        to="core.organisation",
        **options,
    )


class Migration(migrations.Migration):
    dependencies = [("settlements", "0005_review_index")]

    operations = [
        migrations.AlterField("lackingreadings", "first_day", models.DateField()),
        migrations.AddField(
            "lackingreadings",
            "due",
            models.DateField(help_text="Its settlement's day to submit by, while that is open.", null=True),
        ),
        migrations.AddField(
            "lackingreadings",
            "sorting_name",
            models.CharField(default="", help_text="The location's, when this was worked out.", max_length=200),
            preserve_default=False,
        ),
        migrations.AddField("lackingreadings", "csp", csp(null=True)),
        migrations.RunPython(fill, migrations.RunPython.noop),
        migrations.AlterField("lackingreadings", "csp", csp()),
        migrations.AddIndex(
            "lackingreadings",
            models.Index(
                condition=models.Q(("due__isnull", False)),
                fields=["csp", "due", "-is_blocking", "sorting_name", "id", "first_day"],
                name="owed_in_order",
            ),
        ),
    ]
