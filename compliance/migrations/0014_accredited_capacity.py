"""Add accreditation, auction figures and a year's rule set, and what assessing by interval stores."""

import compliance.models.base
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('compliance', '0013_rule_sets'),
        ('core', '0012_restricted_history'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='locationperformance',
            name='stretches',
            field=models.JSONField(default=list, help_text='Empty where whole hours are assessed.'),
        ),
        migrations.AddField(
            model_name='locationshare',
            name='bonus_cents',
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name='resultcalculation',
            name='bonus_cents',
            field=models.BigIntegerField(db_default=0, default=0),
        ),
        migrations.CreateModel(
            name='Accreditation',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('is_change', models.BooleanField(default=False, editable=False)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('millionths', models.BigIntegerField()),
                ('recorded_by', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('withdraws', models.ForeignKey(db_index=False, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='withdrawals', to='compliance.accreditation')),
            ],
            options={
                'abstract': False,
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='compliance_accreditation_period', violation_error_message='The period must end after it starts.'), models.UniqueConstraint(condition=models.Q(('withdraws__isnull', False)), fields=('withdraws',), name='compliance_accreditation_withdrawn_once')],
            },
            bases=(compliance.models.base.OfDeliveryYear, models.Model),
        ),
        migrations.CreateModel(
            name='YearRules',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('is_change', models.BooleanField(default=False, editable=False)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('rule_set', models.CharField(max_length=20)),
                ('recorded_by', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('withdraws', models.ForeignKey(db_index=False, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='withdrawals', to='compliance.yearrules')),
            ],
            options={
                'verbose_name_plural': 'year rules',
                'abstract': False,
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='compliance_yearrules_period', violation_error_message='The period must end after it starts.'), models.UniqueConstraint(condition=models.Q(('withdraws__isnull', False)), fields=('withdraws',), name='compliance_yearrules_withdrawn_once')],
            },
            bases=(compliance.models.base.OfDeliveryYear, models.Model),
        ),
        migrations.CreateModel(
            name='ZonePrices',
            fields=[
                ('id', models.BigAutoField(primary_key=True, serialize=False)),
                ('valid_from', models.DateField()),
                ('valid_to', models.DateField(blank=True, help_text='The first day on which it no longer holds.', null=True)),
                ('is_change', models.BooleanField(default=False, editable=False)),
                ('recorded_at', models.DateTimeField(editable=False)),
                ('net_cone_millionths', models.BigIntegerField(help_text='In $/MW-year.')),
                ('auction_price_millionths', models.BigIntegerField(help_text='Of the Base Residual Auction, in $/MW-day.')),
                ('recorded_by', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('withdraws', models.ForeignKey(db_index=False, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='withdrawals', to='compliance.zoneprices')),
                ('zone', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone')),
            ],
            options={
                'verbose_name_plural': 'zone prices',
                'abstract': False,
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_to__isnull', True), ('valid_to__gt', models.F('valid_from')), _connector='OR'), name='compliance_zoneprices_period', violation_error_message='The period must end after it starts.'), models.UniqueConstraint(condition=models.Q(('withdraws__isnull', False)), fields=('withdraws',), name='compliance_zoneprices_withdrawn_once')],
            },
            bases=(compliance.models.base.OfDeliveryYear, models.Model),
        ),
    ]
