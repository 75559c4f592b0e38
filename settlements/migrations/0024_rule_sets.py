"""Name the first release's rule set on all that is stored. No formula of these has changed since."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("settlements", "0023_fewer_indexes")]

    operations = [
        migrations.AddField(
            model_name=name,
            name="rule_set",
            field=models.CharField(default="base.1", help_text="The id of the rule set that made it.", max_length=20),
            preserve_default=False,
        )
        for name in ("calculation", "locationbaseline", "allocation")
    ]
    operations += [
        migrations.AlterField(
            model_name="calculation",
            name="inputs",
            field=models.JSONField(help_text="The newest parameter row, and the dispatches."),
        )
    ]
