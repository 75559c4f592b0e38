import compliance.models.base
import core.models.base
import django.db.models.deletion
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('compliance', '0018_remove_retest_requested_at'),
        ('core', '0014_deficiency'),
    ]

    operations = [
        migrations.AddField(
            model_name='locationearning',
            name='bonus_cents',
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name='locationearning',
            name='deficiency_cents',
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.CreateModel(
            name='Deficiency',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('rule_set', models.CharField(help_text='The id of the rule set that made it.', max_length=20)),
                ('delivery_year', models.PositiveSmallIntegerField(help_text='The year in which it begins.')),
                ('month', models.DateField(help_text='Its first day.')),
                ('number', models.PositiveIntegerField()),
                ('at', models.DateTimeField()),
                ('cause', models.CharField(max_length=200)),
                ('cents', models.BigIntegerField(help_text='The charge of the days that do not wait.')),
                ('waiting_days', models.PositiveSmallIntegerField(help_text='How many days wait for a missing input.')),
                ('trace', models.JSONField(help_text='Its runs of like days, each with its terms.')),
                ('csp', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP')),
                ('zone', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'verbose_name_plural': 'deficiencies',
                'ordering': ['-month', 'csp__name', 'zone__code', '-number'],
                'constraints': [models.UniqueConstraint(fields=('csp', 'zone', 'month', 'number'), name='deficiency_number')],
            },
            bases=(core.models.base.HasPage, compliance.models.base.OfDeliveryYear, models.Model),
        ),
    ]
