import django.db.models.deletion
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('markets', '0001_initial'),
        ('registrations', '0002_emergencies_and_operations'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Capability',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('watts', models.BigIntegerField()),
            ],
            options={
                'verbose_name_plural': 'capabilities',
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='EmergencyOffer',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('minimum_price_millionths', models.BigIntegerField()),
                ('shutdown_cents', models.BigIntegerField()),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Event',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('version', models.PositiveIntegerField(default=1, editable=False)),
                ('due', models.DateField(db_index=True, editable=False, null=True)),
                ('lapse', models.CharField(blank=True, editable=False, help_text='The act that silence takes.', max_length=30)),
                ('created_at', models.DateTimeField(editable=False)),
                ('changed_at', models.DateTimeField(editable=False)),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('status', models.CharField(choices=[('declared', 'Declared'), ('ended', 'Ended'), ('cancelled', 'Cancelled')], db_index=True, editable=False, max_length=30)),
                ('kind', models.CharField(choices=[('emergency', 'Emergency'), ('pre_emergency', 'Pre-emergency'), ('test', 'Test')], max_length=20)),
                ('notified_at', models.DateTimeField()),
                ('zone_codes', models.JSONField(default=list, help_text='For its title. `zones` has their times.')),
                ('products', models.JSONField(default=list, help_text='Their names. Empty for all.')),
                ('lead_minutes', models.JSONField(default=list, help_text='Empty for all.')),
                ('calls_energy_only', models.BooleanField(default=True)),
                ('note', models.CharField(blank=True, help_text='Posted publicly.', max_length=400)),
                ('is_recorded', models.BooleanField(default=False, help_text='It was entered after it had ended.')),
            ],
            options={
                'ordering': ['-start', 'id'],
            },
        ),
        migrations.CreateModel(
            name='EventCall',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('sent_at', models.DateTimeField()),
                ('needs_answer', models.BooleanField(default=True, help_text='Not where the event was over already.')),
                ('acknowledged_at', models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='EventDispatch',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('notified_at', models.DateTimeField()),
                ('minimum_price_millionths', models.BigIntegerField(help_text='In $/MWh. 0 for Capacity Only.')),
                ('shutdown_cents', models.BigIntegerField()),
                ('expected_watts', models.BigIntegerField()),
                ('may_set_price', models.BooleanField(help_text='Its dispatch price is eligible to set the real-time LMP.')),
                ('voided_at', models.DateTimeField(null=True)),
            ],
            options={
                'verbose_name_plural': 'event dispatches',
                'ordering': ['start', 'id'],
            },
        ),
        migrations.CreateModel(
            name='EventZone',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('start', models.DateTimeField()),
                ('end', models.DateTimeField()),
                ('is_released', models.BooleanField(default=False, help_text='PJM ended it earlier than it had said.')),
            ],
            options={
                'ordering': ['zone__code'],
            },
        ),
        migrations.CreateModel(
            name='ExpectedReduction',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('watts', models.BigIntegerField()),
                ('first_hour', models.PositiveSmallIntegerField(default=1, help_text='Hour ending.')),
                ('last_hour', models.PositiveSmallIntegerField(default=24)),
                ('comment', models.CharField(blank=True, max_length=200)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Telemetry',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('meets_requirements', models.BooleanField()),
                ('comment', models.CharField(blank=True, max_length=200)),
            ],
            options={
                'verbose_name_plural': 'telemetry',
                'abstract': False,
            },
        ),
        migrations.AddIndex(
            model_name='dispatch',
            index=models.Index(fields=['-day', '-recorded_at', 'id'], name='dispatches_in_order'),
        ),
        migrations.AddField(
            model_name='capability',
            name='location',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location'),
        ),
        migrations.AddField(
            model_name='capability',
            name='recorded_by',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='emergencyoffer',
            name='recorded_by',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='emergencyoffer',
            name='registration',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration'),
        ),
        migrations.AddField(
            model_name='eventcall',
            name='acknowledged_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='eventcall',
            name='csp',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP'),
        ),
        migrations.AddField(
            model_name='eventcall',
            name='event',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='calls', to='markets.event'),
        ),
        migrations.AddField(
            model_name='eventdispatch',
            name='event',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='dispatches', to='markets.event'),
        ),
        migrations.AddField(
            model_name='eventdispatch',
            name='registration',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='event_dispatches', to='registrations.registration'),
        ),
        migrations.AddField(
            model_name='eventzone',
            name='event',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='zones', to='markets.event'),
        ),
        migrations.AddField(
            model_name='eventzone',
            name='zone',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone'),
        ),
        migrations.AddField(
            model_name='expectedreduction',
            name='recorded_by',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='expectedreduction',
            name='registration',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration'),
        ),
        migrations.AddField(
            model_name='telemetry',
            name='recorded_by',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='telemetry',
            name='registration',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration'),
        ),
        migrations.AddConstraint(
            model_name='capability',
            constraint=models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='markets_capability_period', violation_error_message='The period must end after it starts.'),
        ),
        migrations.AddConstraint(
            model_name='emergencyoffer',
            constraint=models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='markets_emergencyoffer_period', violation_error_message='The period must end after it starts.'),
        ),
        migrations.AddConstraint(
            model_name='eventcall',
            constraint=models.UniqueConstraint(fields=('event', 'csp'), name='called_once_in_an_event'),
        ),
        migrations.AddIndex(
            model_name='eventdispatch',
            index=models.Index(fields=['end', 'start'], name='markets_eve_end_82f8b3_idx'),
        ),
        migrations.AddIndex(
            model_name='eventdispatch',
            index=models.Index(fields=['start', 'id'], name='event_dispatches_in_order'),
        ),
        migrations.AddConstraint(
            model_name='eventdispatch',
            constraint=models.UniqueConstraint(fields=('event', 'registration'), name='dispatched_once_in_an_event'),
        ),
        migrations.AddConstraint(
            model_name='eventdispatch',
            constraint=models.CheckConstraint(condition=models.Q(('end__gt', models.F('start'))), name='event_dispatch_has_length'),
        ),
        migrations.AddConstraint(
            model_name='eventzone',
            constraint=models.UniqueConstraint(fields=('event', 'zone'), name='event_zone_once'),
        ),
        migrations.AddConstraint(
            model_name='expectedreduction',
            constraint=models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='markets_expectedreduction_period', violation_error_message='The period must end after it starts.'),
        ),
        migrations.AddConstraint(
            model_name='telemetry',
            constraint=models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='markets_telemetry_period', violation_error_message='The period must end after it starts.'),
        ),
    ]
