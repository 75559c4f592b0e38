import django.db.models.deletion
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('markets', '0002_emergencies_and_operations'),
        ('registrations', '0002_emergencies_and_operations'),
        ('settlements', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='LackingReadings',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('days', models.JSONField()),
                ('first_day', models.DateField(db_index=True)),
                ('is_blocking', models.BooleanField()),
            ],
            options={
                'verbose_name_plural': 'lacking readings',
            },
        ),
        migrations.CreateModel(
            name='NetPurchase',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('public_id', models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ('day', models.DateField(db_index=True, verbose_name='operating day')),
                ('start', models.DateTimeField()),
                ('day_ahead_millionths', models.BigIntegerField()),
                ('real_time_millionths', models.BigIntegerField()),
                ('reduction_millionths', models.BigIntegerField(help_text='Its real-time dispatch reduction.')),
                ('recorded_at', models.DateTimeField()),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.AlterModelOptions(
            name='allocatedhour',
            options={'ordering': ['-start', 'program']},
        ),
        migrations.AddField(
            model_name='allocatedhour',
            name='program',
            field=models.CharField(choices=[('economic', 'Economic'), ('emergency', 'Emergency')], db_default='economic', default='economic', max_length=10),
        ),
        migrations.AddField(
            model_name='line',
            name='make_whole_cents',
            field=models.BigIntegerField(db_default=0, default=0, help_text='Of an emergency, whose whole cost is charged hour by hour.'),
        ),
        migrations.AddField(
            model_name='posting',
            name='url',
            field=models.CharField(db_default='', default='', help_text='Where a higher app explains it.', max_length=200),
        ),
        migrations.AlterField(
            model_name='allocatedhour',
            name='start',
            field=models.DateTimeField(),
        ),
        migrations.AlterField(
            model_name='allocation',
            name='paid_cents',
            field=models.BigIntegerField(help_text="The approved energy payments. Only an emergency's include make-whole."),
        ),
        migrations.AlterField(
            model_name='ledgerentry',
            name='clearing',
            field=models.CharField(blank=True, choices=[('energy', 'PJM energy clearing'), ('day_ahead_reserves', 'PJM day-ahead operating reserves'), ('balancing_reserves', 'PJM balancing operating reserves'), ('emergency', 'PJM emergency energy clearing'), ('capacity', 'PJM capacity clearing')], max_length=30),
        ),
        migrations.AlterField(
            model_name='settlement',
            name='clock',
            field=models.CharField(choices=[('running', 'Running'), ('held', 'Held'), ('review', 'Review'), ('over', 'Over')], default='running', max_length=10),
        ),
        migrations.AlterField(
            model_name='settlement',
            name='day',
            field=models.DateField(verbose_name='operating day'),
        ),
        migrations.AddIndex(
            model_name='ledgerentry',
            index=models.Index(fields=['member', '-posting'], name='entries_in_order'),
        ),
        migrations.AddIndex(
            model_name='settlement',
            index=models.Index(fields=['-day', 'id'], name='settlements_in_order'),
        ),
        migrations.AddIndex(
            model_name='settlement',
            index=models.Index(condition=models.Q(('submitted_at__isnull', False)), fields=['registration'], name='settlements_submitted'),
        ),
        migrations.AddIndex(
            model_name='settlement',
            index=models.Index(condition=models.Q(('disallowed_at__isnull', False)), fields=['disallowed_at'], name='settlements_disallowed'),
        ),
        migrations.AddConstraint(
            model_name='allocatedhour',
            constraint=models.UniqueConstraint(fields=('start', 'program'), name='one_allocation_an_hour'),
        ),
        migrations.AddField(
            model_name='lackingreadings',
            name='location',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='registrations.location'),
        ),
        migrations.AddField(
            model_name='lackingreadings',
            name='settlement',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='+', to='settlements.settlement'),
        ),
        migrations.AddField(
            model_name='netpurchase',
            name='buyer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation'),
        ),
        migrations.AddField(
            model_name='netpurchase',
            name='recorded_by',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
    ]
