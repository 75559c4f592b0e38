"""Name the rule set that made each capacity result, in place of the version of its charges' kernel."""

from django.db import migrations, models


def name_second_set(apps, schema_editor):
    apps.get_model("compliance", "ResultCalculation").objects.filter(trace__kernel=2).update(rule_set="base.2")


class Migration(migrations.Migration):
    dependencies = [("compliance", "0012_fewer_indexes")]

    operations = [
        migrations.AddField(
            model_name=name,
            name="rule_set",
            field=models.CharField(default="base.1", help_text="The id of the rule set that made it.", max_length=20),
            preserve_default=False,
        )
        for name in ("locationperformance", "resultcalculation")
    ]
    operations += [migrations.RunPython(name_second_set, migrations.RunPython.noop)]
