import django.db.models.deletion
from django.db import migrations, models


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
        migrations.RunSQL(
            "UPDATE settlements_settlement SET accepted_id = approved_id WHERE approved_id IS NOT NULL",
            migrations.RunSQL.noop,
        ),
    ]
