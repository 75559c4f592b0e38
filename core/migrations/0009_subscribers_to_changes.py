"""Give each waiting change a subscriber, and hold the keys that share a period and a cause in one row."""

from collections import defaultdict
from datetime import date

from django.db import migrations, models

SUBSCRIBERS = ["settlements", "allocations", "capacity_results", "capacity_earnings", "add_backs"]
KINDS = ["meter", "event_day", "location", "customer", "registration", "approval", "node", "everything"]
MARKS = ["result", "result_pricing"]


def choices(values):
    return [(value, value.replace("_", " ").title()) for value in values]


def gather_keys(apps, schema_editor):
    Change, alike = apps.get_model("core", "InputChange"), defaultdict(list)
    for key, *shared in Change.objects.order_by("id").values_list("key", "kind", "first_day", "stop_day", "cause"):
        alike[tuple(shared)].append(key)
    Change.objects.all().delete()
    Change.objects.bulk_create(
        Change(subscriber="settlements", kind=kind, keys=keys, first_day=first, stop_day=stop, cause=cause)
        for (kind, first, stop, cause), keys in alike.items()
    )


class Migration(migrations.Migration):
    dependencies = [("core", "0008_job_results")]

    operations = [
        migrations.AddField(
            model_name="inputchange",
            name="subscriber",
            field=models.CharField(choices=choices(SUBSCRIBERS), default="settlements", max_length=20),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="inputchange",
            name="keys",
            field=models.JSONField(default=list, help_text="The ids of what changed, as text."),
        ),
        migrations.AddField(
            model_name="inputchange",
            name="not_before",
            field=models.DateTimeField(help_text="Some results wait for a dispatch or day to end.", null=True),
        ),
        migrations.AlterField(
            model_name="inputchange", name="first_day", field=models.DateField(default=date.min)
        ),
        migrations.AlterField(
            model_name="inputchange",
            name="kind",
            field=models.CharField(choices=choices(KINDS + MARKS), default="result", max_length=20),
        ),
        migrations.RunPython(gather_keys),
        migrations.RemoveField(model_name="inputchange", name="key"),
    ]
