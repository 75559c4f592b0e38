import django.db.models.deletion
from django.db import migrations, models


def count(apps, schema_editor):
    total = apps.get_model('markets', 'EventTotal')
    rows = apps.get_model('markets', 'EventDispatch').objects.filter(voided_at=None).order_by()
    whose = {f'{name}_id': models.F(f'registration__{name}') for name in ('csp', 'edc', 'zone')}
    groups = rows.values('event_id', **whose).annotate(
        dispatched=models.Count('pk'), expected_watts=models.Sum('expected_watts')
    )
    total.objects.bulk_create(total(**group) for group in groups)


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('markets', '0002_emergencies_and_operations'),
        ('registrations', '0002_emergencies_and_operations'),
    ]

    operations = [
        migrations.CreateModel(
            name='EventTotal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('dispatched', models.PositiveIntegerField()),
                ('expected_watts', models.BigIntegerField()),
            ],
        ),
        migrations.AddField(
            model_name='eventdispatch',
            name='place',
            field=models.PositiveIntegerField(default=0, help_text='In its event, by the names as they were then.'),
        ),
        migrations.AlterField(
            model_name='eventdispatch',
            name='event',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='dispatches', to='markets.event'),
        ),
        migrations.AddIndex(
            model_name='eventdispatch',
            index=models.Index(fields=['-start', 'place', 'id'], name='event_dispatches_newest_first'),
        ),
        migrations.AddIndex(
            model_name='eventdispatch',
            index=models.Index(fields=['event', 'start', 'place', 'id'], name='dispatches_of_an_event'),
        ),
        migrations.AddField(
            model_name='eventtotal',
            name='csp',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation'),
        ),
        migrations.AddField(
            model_name='eventtotal',
            name='edc',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation'),
        ),
        migrations.AddField(
            model_name='eventtotal',
            name='event',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='markets.event'),
        ),
        migrations.AddField(
            model_name='eventtotal',
            name='zone',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.zone'),
        ),
        migrations.AddConstraint(
            model_name='eventtotal',
            constraint=models.UniqueConstraint(fields=('event', 'csp', 'edc', 'zone'), name='one_event_total'),
        ),
        migrations.RunPython(count, migrations.RunPython.noop),
    ]
