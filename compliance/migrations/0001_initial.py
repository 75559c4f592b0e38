import compliance.models.screens
import core.models.files
import django.db.models.deletion
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('markets', '0002_emergencies_and_operations'),
        ('metering', '0002_emergencies_and_operations'),
        ('registrations', '0002_emergencies_and_operations'),
        ('settlements', '0002_emergencies_and_operations'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Disclosure',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('month', models.DateField(unique=True)),
                ('tables', models.JSONField(help_text='By program and subject, the blocks of `tariff.disclosure`.')),
            ],
        ),
        migrations.CreateModel(
            name='ReviewWatch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('looked_at', models.CharField(blank=True, max_length=100)),
                ('warned', models.JSONField(default=list)),
                ('flagged', models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name='ScreeningWatch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('history_id', models.BigIntegerField(default=0, help_text='The newest history entry at the last search.')),
                ('searched_on', models.DateField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='CapacityResult',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('version', models.PositiveIntegerField(default=1, editable=False)),
                ('due', models.DateField(db_index=True, editable=False, null=True)),
                ('lapse', models.CharField(blank=True, editable=False, help_text='The act that silence takes.', max_length=30)),
                ('created_at', models.DateTimeField(editable=False)),
                ('changed_at', models.DateTimeField(editable=False)),
                ('status', models.CharField(choices=[('provisional', 'Provisional'), ('held', 'Held for PJM'), ('issued', 'Open to dispute'), ('disputed', 'Disputed'), ('correction', 'Correction with PJM'), ('final', 'Final'), ('void', 'Void')], db_index=True, editable=False, max_length=30)),
                ('is_test', models.BooleanField()),
                ('start', models.DateTimeField(help_text="Of its first dispatch, which orders a year's results.")),
                ('day', models.DateField(verbose_name='operating day')),
                ('last_day', models.DateField()),
                ('delivery_year', models.PositiveSmallIntegerField()),
                ('relief_cents', models.BigIntegerField(default=0, help_text='What PJM waived on a dispute.')),
                ('allows_gappy_baselines', models.BooleanField(help_text='None until PJM has decided.', null=True)),
                ('retest_requested_at', models.DateTimeField(null=True)),
                ('csp', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP')),
                ('event', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='markets.event')),
                ('zone', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'ordering': ['-start', 'zone__code', 'id'],
            },
        ),
        migrations.CreateModel(
            name='Commitment',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('delivery_year', models.PositiveSmallIntegerField(help_text='The year in which it begins.')),
                ('auction_date', models.DateField()),
                ('watts', models.BigIntegerField()),
                ('price_millionths', models.BigIntegerField(help_text='In $/MW-day.')),
                ('csp', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP')),
                ('zone', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'ordering': ['-delivery_year', 'csp__name', 'zone__code', 'auction_date'],
            },
        ),
        migrations.CreateModel(
            name='CapacityPayment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('month', models.DateField(help_text='Its first day.')),
                ('number', models.PositiveIntegerField()),
                ('at', models.DateTimeField()),
                ('watts', models.BigIntegerField()),
                ('price_millionths', models.BigIntegerField()),
                ('cents', models.BigIntegerField()),
                ('commitment', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='payments', to='compliance.commitment')),
            ],
            options={
                'ordering': ['month', 'number'],
            },
        ),
        migrations.CreateModel(
            name='ExactActivity',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('month', models.DateField(db_index=True, help_text='Its first day.')),
                ('program', models.CharField(choices=[('economic', 'Economic'), ('emergency', 'Emergency'), ('pre_emergency', 'Pre-Emergency')], max_length=20)),
                ('zone', models.CharField(blank=True, help_text='Its code. Empty for pooled zones.', max_length=12)),
                ('registrations', models.BigIntegerField(null=True)),
                ('locations', models.BigIntegerField(null=True)),
                ('watts', models.BigIntegerField(null=True)),
                ('mwh_millionths', models.BigIntegerField(null=True)),
                ('energy_cents', models.BigIntegerField(help_text='Without make-whole, which would reveal offers.', null=True)),
                ('capacity_cents', models.BigIntegerField(null=True)),
                ('charge_cents', models.BigIntegerField(help_text='For capacity shortfalls. A charge is negative.', null=True)),
                ('as_of', models.DateTimeField()),
                ('make_whole_cents', models.BigIntegerField(null=True)),
                ('csp', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP')),
            ],
            options={
                'verbose_name_plural': 'exact activity',
                'ordering': ['month', 'program', 'zone', 'csp__name'],
            },
        ),
        migrations.CreateModel(
            name='Finding',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('version', models.PositiveIntegerField(default=1, editable=False)),
                ('due', models.DateField(db_index=True, editable=False, null=True)),
                ('lapse', models.CharField(blank=True, editable=False, help_text='The act that silence takes.', max_length=30)),
                ('created_at', models.DateTimeField(editable=False)),
                ('changed_at', models.DateTimeField(editable=False)),
                ('status', models.CharField(choices=[('open', 'Open'), ('dismissed', 'Dismissed'), ('disallowed', 'Settlement disallowed'), ('cleared', 'No longer applies')], db_index=True, editable=False, max_length=30)),
                ('screen', models.CharField(choices=compliance.models.screens.screen_choices, max_length=30)),
                ('evidence', models.TextField(help_text='In a sentence.')),
                ('cbl_wh', models.BigIntegerField(help_text="The location's mean over the event's hours.")),
                ('reduction_wh', models.BigIntegerField(help_text='Its mean reduction, before the loss factor.')),
                ('doubted_wh', models.BigIntegerField(help_text='The part of that which the evidence puts in doubt.')),
                ('figures', models.JSONField()),
                ('plot', models.JSONField()),
                ('calculation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='settlements.calculation')),
                ('location', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('other_location', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('settlement', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='findings', to='settlements.settlement')),
            ],
            options={
                'ordering': ['-created_at', '-doubted_wh', 'id'],
            },
        ),
        migrations.CreateModel(
            name='LocationPerformance',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('method', models.CharField(blank=True, help_text='Empty for Firm Service Level.', max_length=40)),
                ('nominated_watts', models.BigIntegerField()),
                ('watts', models.BigIntegerField(help_text='The mean reduction.')),
                ('cbl_watts', models.BigIntegerField(help_text='The same against the CBL, for information.', null=True)),
                ('hours', models.PositiveIntegerField()),
                ('missing_hours', models.PositiveIntegerField(help_text='Those that lack a load or a comparison load.')),
                ('is_gappy', models.BooleanField(help_text='Its baseline passed over so many days that PJM must approve.')),
                ('problem', models.CharField(blank=True, help_text='What PJM has still to enter.', max_length=200)),
                ('parameters_through', models.BigIntegerField()),
                ('digest', models.CharField(max_length=32)),
                ('days', models.JSONField()),
                ('location', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('registration', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration')),
                ('result', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.capacityresult')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='PublicActivity',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('month', models.DateField(db_index=True, help_text='Its first day.')),
                ('program', models.CharField(choices=[('economic', 'Economic'), ('emergency', 'Emergency'), ('pre_emergency', 'Pre-Emergency')], max_length=20)),
                ('zone', models.CharField(blank=True, help_text='Its code. Empty for pooled zones.', max_length=12)),
                ('registrations', models.BigIntegerField(null=True)),
                ('locations', models.BigIntegerField(null=True)),
                ('watts', models.BigIntegerField(null=True)),
                ('mwh_millionths', models.BigIntegerField(null=True)),
                ('energy_cents', models.BigIntegerField(help_text='Without make-whole, which would reveal offers.', null=True)),
                ('capacity_cents', models.BigIntegerField(null=True)),
                ('charge_cents', models.BigIntegerField(help_text='For capacity shortfalls. A charge is negative.', null=True)),
                ('as_of', models.DateTimeField()),
            ],
            options={
                'verbose_name_plural': 'public activity',
                'ordering': ['-month', 'program', 'zone'],
                'constraints': [models.UniqueConstraint(fields=('month', 'program', 'zone'), name='one_public_figure')],
            },
        ),
        migrations.CreateModel(
            name='ResultCalculation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('at', models.DateTimeField()),
                ('cause', models.TextField()),
                ('trace', models.JSONField()),
                ('expected_watts', models.BigIntegerField(help_text='The part of the commitment that was called.')),
                ('performance_watts', models.BigIntegerField()),
                ('shortfall_watts', models.BigIntegerField()),
                ('charge_cents', models.BigIntegerField(help_text='Under zero where a retest earns a credit.')),
                ('locations_lacking', models.PositiveIntegerField(help_text='How many have hours with missing data.')),
                ('locations_gappy', models.PositiveIntegerField()),
                ('problems', models.JSONField(default=list, help_text='What PJM has still to enter.')),
                ('locations', models.ManyToManyField(related_name='calculations', to='compliance.locationperformance')),
                ('result', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='calculations', to='compliance.capacityresult')),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.AddField(
            model_name='capacityresult',
            name='approved',
            field=models.ForeignKey(help_text='The one in the ledger.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.resultcalculation'),
        ),
        migrations.AddField(
            model_name='capacityresult',
            name='current',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.resultcalculation'),
        ),
        migrations.AddField(
            model_name='capacityresult',
            name='proposed',
            field=models.ForeignKey(help_text='A late, lower one.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.resultcalculation'),
        ),
        migrations.AddField(
            model_name='capacityresult',
            name='refused',
            field=models.ForeignKey(help_text='The last that PJM refused.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.resultcalculation'),
        ),
        migrations.CreateModel(
            name='Review',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('version', models.PositiveIntegerField(default=1, editable=False)),
                ('due', models.DateField(db_index=True, editable=False, null=True)),
                ('lapse', models.CharField(blank=True, editable=False, help_text='The act that silence takes.', max_length=30)),
                ('created_at', models.DateTimeField(editable=False)),
                ('changed_at', models.DateTimeField(editable=False)),
                ('status', models.CharField(choices=[('awaiting_evidence', 'Awaiting evidence'), ('pjm_review', 'PJM review'), ('cleared', 'Cleared'), ('terminated', 'Registration terminated'), ('closed', 'Closed')], editable=False, max_length=30)),
                ('kind', models.CharField(choices=[('participant', 'Participant'), ('registration', 'Registration')], max_length=20)),
                ('grounds', models.TextField()),
                ('is_automatic', models.BooleanField(default=False, help_text='A rate over the limit opened it.')),
                ('findings', models.JSONField(default=list, help_text='The figures when it opened, in sentences.')),
                ('evidence_due', models.DateField(help_text="The CSP's last day to give evidence.", null=True)),
                ('closed_on', models.DateField(null=True)),
                ('organisation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation')),
                ('registration', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration')),
            ],
            options={
                'ordering': ['-created_at', 'id'],
            },
        ),
        migrations.CreateModel(
            name='Referral',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('body', models.CharField(choices=[('market_monitor', 'the Market Monitor'), ('ferc', "FERC's Office of Enforcement")], max_length=20)),
                ('grounds', models.TextField()),
                ('referred_at', models.DateTimeField()),
                ('organisation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation')),
                ('suspension', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='referral', to='settlements.suspension')),
                ('review', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='referrals', to='compliance.review')),
            ],
            options={
                'ordering': ['-referred_at', 'id'],
            },
        ),
        migrations.CreateModel(
            name='ReviewDocument',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('file', models.FileField(upload_to=core.models.files._stored_path)),
                ('file_name', models.CharField(max_length=255)),
                ('sha256', models.CharField(max_length=64)),
                ('uploaded_at', models.DateTimeField()),
                ('organisation', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation')),
                ('review', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='documents', to='compliance.review')),
                ('user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['uploaded_at', 'file_name', 'id'],
            },
        ),
        migrations.CreateModel(
            name='ReviewedCase',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('measure', models.CharField(choices=[('registrations_disputed', 'Registrations disputed'), ('settlements_disputed', 'Settlements disputed'), ('settlements_denied', 'Settlements denied by PJM')], max_length=30)),
                ('subject_id', models.UUIDField()),
                ('title', models.CharField(max_length=400)),
                ('entry', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.historyentry')),
                ('review', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='cases', to='compliance.review')),
            ],
            options={
                'ordering': ['measure', '-entry_id'],
            },
        ),
        migrations.CreateModel(
            name='Screening',
            fields=[
                ('settlement', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='screening', serialize=False, to='settlements.settlement')),
                ('day', models.DateField(db_index=True, help_text="The settlement's.")),
                ('screened_at', models.DateTimeField()),
                ('calculation', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='settlements.calculation')),
            ],
        ),
        migrations.CreateModel(
            name='ShavingCall',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('day', models.DateField()),
                ('slots', models.JSONField()),
                ('recorded_at', models.DateTimeField()),
                ('location', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('recorded_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('zone', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'verbose_name': 'Peak Shaving call',
                'ordering': ['-day', 'id'],
            },
        ),
        migrations.CreateModel(
            name='ShavingEnrolment',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('delivery_year', models.PositiveSmallIntegerField(help_text='The year in which it begins.')),
                ('start', models.DateField()),
                ('committed_watts', models.BigIntegerField(help_text='With losses.')),
                ('location', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
            ],
            options={
                'verbose_name': 'Peak Shaving enrolment',
                'ordering': ['-delivery_year', 'location__name', 'id'],
            },
        ),
        migrations.CreateModel(
            name='StaleAddBacks',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first_day', models.DateField()),
                ('stop_day', models.DateField()),
                ('registration', models.ForeignKey(help_text='None stands for all.', null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='registrations.registration')),
            ],
        ),
        migrations.CreateModel(
            name='StaleResult',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('cause', models.CharField(max_length=200)),
                ('needs_measuring', models.BooleanField(help_text='False where only the pricing can have changed.')),
                ('not_before', models.DateTimeField(help_text='A dispatch is measured once it is over.')),
                ('csp', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='core.organisation')),
                ('event', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='markets.event')),
                ('zone', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='core.zone')),
            ],
        ),
        migrations.CreateModel(
            name='WeatherStation',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('name', models.CharField(max_length=100)),
                ('unit', models.CharField(max_length=2)),
                ('csp', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation', verbose_name='CSP')),
                ('meter', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='metering.meter')),
            ],
            options={
                'ordering': ['name', 'id'],
            },
        ),
        migrations.CreateModel(
            name='ComparisonChoice',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('version', models.PositiveIntegerField(default=1, editable=False)),
                ('due', models.DateField(db_index=True, editable=False, null=True)),
                ('lapse', models.CharField(blank=True, editable=False, help_text='The act that silence takes.', max_length=30)),
                ('created_at', models.DateTimeField(editable=False)),
                ('changed_at', models.DateTimeField(editable=False)),
                ('status', models.CharField(choices=[('requested', 'Awaiting PJM'), ('in_use', 'In use'), ('refused', 'Refused'), ('replaced', 'Replaced')], editable=False, max_length=30)),
                ('method', models.CharField(choices=[('customer-baseline', 'Customer Baseline'), ('comparable-day', 'Comparable Day'), ('same-day-notice', 'Same Day'), ('regression', 'Regression Analysis'), ('generation', 'Generation')], max_length=20)),
                ('comparable_day', models.DateField(help_text='For the day on which the dispatch begins.', null=True)),
                ('exception', models.TextField(blank=True, help_text="Why it needs PJM's approval, if it does.")),
                ('reason', models.TextField(blank=True, help_text="The CSP's case for it.")),
                ('event', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='markets.event')),
                ('location', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('station', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.weatherstation')),
            ],
            options={
                'verbose_name': 'comparison method',
                'ordering': ['-created_at', 'id'],
            },
        ),
        migrations.CreateModel(
            name='WinterPeakDays',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('days', models.JSONField(help_text='ISO dates, in order.')),
                ('recorded_by', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='WorkedWpl',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('delivery_year', models.PositiveSmallIntegerField(help_text='The year in which it begins.')),
                ('watts', models.BigIntegerField(help_text='None where readings are missing.', null=True)),
                ('days_left_out', models.PositiveSmallIntegerField()),
                ('problem', models.TextField(blank=True)),
                ('trace', models.JSONField()),
                ('worked_at', models.DateTimeField()),
                ('adopted_at', models.DateTimeField(null=True)),
                ('change', models.ForeignKey(help_text='That asked for it last.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registrationchange')),
                ('location', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('peak_days', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='compliance.winterpeakdays')),
            ],
            options={
                'verbose_name': 'WPL from meter data',
                'ordering': ['-delivery_year', 'location__name', 'id'],
            },
        ),
        migrations.CreateModel(
            name='AddBack',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('delivery_year', models.PositiveSmallIntegerField(db_index=True, help_text='Of the reduction, by the year in which it begins. It counts for the next.')),
                ('day', models.DateField()),
                ('slot', models.PositiveSmallIntegerField()),
                ('reason', models.CharField(choices=[('energy_only', 'Energy Only, in an emergency'), ('emergency_in_window', 'Emergency, inside the window'), ('test_in_window', 'Test, inside the window'), ('economic_in_window', 'Economic event, inside the window'), ('bonus_in_window', 'Bonus performance, inside the window'), ('bonus_outside_window', 'Bonus performance, outside the window'), ('economic_outside_window', 'Economic event, outside the window'), ('outside_window', 'None: outside the window'), ('no_emergency', 'None: Energy Only, in no emergency')], max_length=30)),
                ('watts', models.BigIntegerField()),
                ('lacks_data', models.BooleanField(help_text='A missing input leaves it at zero for now.')),
                ('working', models.TextField()),
                ('is_from_rival', models.BooleanField(help_text="It rests on another CSP's economic dispatch of the site.")),
                ('changed_at', models.DateTimeField()),
                ('location', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location')),
                ('registration', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration')),
            ],
            options={
                'verbose_name': 'add-back',
                'ordering': ['-day', 'location__name', 'location', 'slot'],
                'constraints': [models.UniqueConstraint(fields=('registration', 'day', 'location', 'slot'), name='one_add_back')],
            },
        ),
        migrations.CreateModel(
            name='BonusPerformance',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('day', models.DateField()),
                ('slots', models.JSONField()),
                ('recorded_at', models.DateTimeField()),
                ('recorded_by', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('registration', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.registration')),
            ],
            options={
                'ordering': ['-day', 'id'],
                'constraints': [models.UniqueConstraint(fields=('registration', 'day'), name='one_bonus_a_day')],
            },
        ),
        migrations.CreateModel(
            name='ChargeRates',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('delivery_year', models.PositiveSmallIntegerField(help_text='The year in which it begins.')),
                ('number', models.PositiveIntegerField()),
                ('non_performance_millionths', models.BigIntegerField(help_text='Per MWh.')),
                ('daily_test_millionths', models.BigIntegerField(help_text='Per MW-day.')),
                ('yearly_limit_millionths', models.BigIntegerField(help_text='Per committed MW.')),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('recorded_by', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('zone', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'verbose_name_plural': 'charge rates',
                'ordering': ['-delivery_year', 'zone__code', '-number'],
                'constraints': [models.UniqueConstraint(fields=('zone', 'delivery_year', 'number'), name='charge_rates_number')],
            },
        ),
        migrations.AddConstraint(
            model_name='commitment',
            constraint=models.UniqueConstraint(fields=('csp', 'zone', 'delivery_year', 'auction_date'), name='one_commitment_an_auction'),
        ),
        migrations.AddConstraint(
            model_name='capacitypayment',
            constraint=models.UniqueConstraint(fields=('commitment', 'month', 'number'), name='capacity_payment_number'),
        ),
        migrations.AddConstraint(
            model_name='finding',
            constraint=models.UniqueConstraint(fields=('settlement', 'location', 'screen'), name='one_finding_a_screen'),
        ),
        migrations.AddConstraint(
            model_name='resultcalculation',
            constraint=models.UniqueConstraint(fields=('result', 'number'), name='result_calculation_number'),
        ),
        migrations.AddConstraint(
            model_name='capacityresult',
            constraint=models.UniqueConstraint(fields=('event', 'csp', 'zone'), name='one_capacity_result'),
        ),
        migrations.AddConstraint(
            model_name='review',
            constraint=models.UniqueConstraint(condition=models.Q(('closed_on', None), ('registration', None)), fields=('organisation',), name='one_review_of_a_participant'),
        ),
        migrations.AddConstraint(
            model_name='review',
            constraint=models.UniqueConstraint(condition=models.Q(('closed_on', None)), fields=('registration',), name='one_review_of_a_registration'),
        ),
        migrations.AddConstraint(
            model_name='referral',
            constraint=models.UniqueConstraint(fields=('review', 'body'), name='referred_once'),
        ),
        migrations.AddConstraint(
            model_name='reviewedcase',
            constraint=models.UniqueConstraint(fields=('review', 'measure', 'subject_id'), name='reviewed_once'),
        ),
        migrations.AddConstraint(
            model_name='shavingcall',
            constraint=models.UniqueConstraint(fields=('zone', 'day'), name='one_call_a_zone'),
        ),
        migrations.AddConstraint(
            model_name='shavingcall',
            constraint=models.UniqueConstraint(fields=('location', 'day'), name='one_call_a_location'),
        ),
        migrations.AddConstraint(
            model_name='shavingcall',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('location__isnull', False), ('zone', None)), models.Q(('location', None), ('zone__isnull', False)), _connector='OR'), name='call_for_zone_or_location'),
        ),
        migrations.AddConstraint(
            model_name='shavingenrolment',
            constraint=models.UniqueConstraint(fields=('location', 'delivery_year'), name='one_shaving_enrolment'),
        ),
        migrations.AddConstraint(
            model_name='weatherstation',
            constraint=models.UniqueConstraint(fields=('csp', 'name'), name='weather_station_name'),
        ),
        migrations.AddConstraint(
            model_name='comparisonchoice',
            constraint=models.UniqueConstraint(condition=models.Q(('status', 'in_use')), fields=('event', 'location'), name='one_comparison_in_use'),
        ),
        migrations.AddConstraint(
            model_name='winterpeakdays',
            constraint=models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='compliance_winterpeakdays_period', violation_error_message='The period must end after it starts.'),
        ),
        migrations.AddConstraint(
            model_name='workedwpl',
            constraint=models.UniqueConstraint(fields=('location', 'delivery_year'), name='one_worked_wpl'),
        ),
    ]
