import django.db.models.deletion
from django.db import migrations, models


def accept_what_stands(apps, schema_editor):
    apps.get_model("settlements", "Settlement").objects.exclude(approved=None).update(accepted=models.F("approved"))


class Migration(migrations.Migration):
    dependencies = [("settlements", "0018_put_right_event_days")]

    operations = [
        migrations.AddField(
            model_name="settlement",
            name="accepted",
            field=models.ForeignKey(
                db_index=False,
                help_text="The last that came through a review. Another can stand for being no higher.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="settlements.calculation",
            ),
        ),
        migrations.RunPython(accept_what_stands, migrations.RunPython.noop),
    ]
