import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('registrations', '0002_emergencies_and_operations'),
        ('settlements', '0003_submitted_index'),
    ]

    operations = [
        migrations.CreateModel(
            name='LocationEarning',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('month', models.DateField(db_index=True, help_text="The first day of the operating day's month.")),
                ('is_standing', models.BooleanField(help_text='False where only its billed cents are left.')),
                ('reduction_millionths', models.BigIntegerField()),
                ('energy_cents', models.BigIntegerField()),
                ('make_whole_cents', models.BigIntegerField()),
                ('charge_cents', models.BigIntegerField()),
                ('billed_cents', models.BigIntegerField()),
            ],
        ),
        migrations.RemoveIndex(
            model_name='ledgerentry',
            name='entries_in_order',
        ),
        migrations.AddIndex(
            model_name='ledgerentry',
            index=models.Index(fields=['member', '-posting', 'cents'], name='entries_in_order'),
        ),
        migrations.AddField(
            model_name='locationearning',
            name='csp',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation'),
        ),
        migrations.AddField(
            model_name='locationearning',
            name='location',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location'),
        ),
        migrations.AddField(
            model_name='locationearning',
            name='settlement',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='settlements.settlement'),
        ),
        migrations.AddIndex(
            model_name='locationearning',
            index=models.Index(fields=['csp', 'month'], name='earnings_of_a_csp'),
        ),
        migrations.AddConstraint(
            model_name='locationearning',
            constraint=models.UniqueConstraint(fields=('settlement', 'location'), name='earned_once'),
        ),
    ]
