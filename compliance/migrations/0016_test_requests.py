import compliance.models.base
import core.models.base
import django.db.models.deletion
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('compliance', '0015_years_keep_their_rules'),
        ('core', '0013_dispatch_changes'),
        ('markets', '0010_pais_and_bonus_rates'),
        ('registrations', '0020_rule_sets'),
    ]

    operations = [
        migrations.CreateModel(
            name='CapacityTestRequest',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('version', models.PositiveIntegerField(default=1, editable=False)),
                ('due', models.DateField(db_index=True, editable=False, null=True)),
                ('lapse', models.CharField(blank=True, editable=False, help_text='The act that silence takes.', max_length=30)),
                ('created_at', models.DateTimeField(editable=False)),
                ('changed_at', models.DateTimeField(editable=False)),
                ('status', models.CharField(choices=[('requested', 'Awaiting PJM'), ('scheduled', 'Scheduled'), ('tested', 'Tested'), ('refused', 'Refused'), ('withdrawn', 'Withdrawn'), ('expired', 'Expired'), ('void', 'Void')], db_index=True, editable=False, max_length=30)),
                ('delivery_year', models.PositiveSmallIntegerField()),
                ('registration_count', models.PositiveIntegerField()),
                ('first_choice', models.DateTimeField(help_text='The start that the CSP prefers.', null=True)),
                ('second_choice', models.DateTimeField(null=True)),
                ('third_choice', models.DateTimeField(null=True)),
                ('minutes', models.PositiveIntegerField(help_text='How long the CSP would have it last.')),
                ('note', models.TextField(blank=True)),
                ('scheduled_at', models.DateTimeField(help_text='When it got its test.', null=True)),
                ('csp', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP')),
                ('event', models.ForeignKey(help_text='The test that answers it.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='markets.event')),
                ('registrations', models.ManyToManyField(related_name='test_requests', to='registrations.registration')),
                ('retest_of', models.ForeignKey(help_text="The failed test's result.", null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.capacityresult')),
                ('zone', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'verbose_name': 'test request',
                'ordering': ['-created_at', 'id'],
            },
            bases=(compliance.models.base.OfDeliveryYear, core.models.base.HasPage, models.Model),
        ),
    ]
