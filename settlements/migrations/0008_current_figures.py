from django.db import migrations, models


def copy(apps, schema_editor):
    current = models.OuterRef('current')
    calculation = apps.get_model('settlements', 'Calculation').objects.filter(pk=current).order_by()
    lines = apps.get_model('settlements', 'Line').objects.filter(calculation=current).order_by()
    count = models.Func('pk', function='COUNT')
    apps.get_model('settlements', 'Settlement').objects.exclude(current=None).update(
        current_reduction_millionths=calculation.values('reduction_millionths'),
        current_energy_cents=calculation.values('energy_cents'),
        current_total_cents=calculation.values('total_cents'),
        current_hours=lines.values(count=count),
        current_hours_deviated=lines.filter(followed=False).values(count=count),
    )


class Migration(migrations.Migration):

    dependencies = [
        ('settlements', '0007_submission_counts'),
    ]

    operations = [
        migrations.AddField(
            model_name='settlement',
            name='current_energy_cents',
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='settlement',
            name='current_hours',
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='settlement',
            name='current_hours_deviated',
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='settlement',
            name='current_reduction_millionths',
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='settlement',
            name='current_total_cents',
            field=models.BigIntegerField(null=True),
        ),
        migrations.RunPython(copy, migrations.RunPython.noop),
    ]
