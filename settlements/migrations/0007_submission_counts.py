import django.db.models.deletion
from django.db import migrations, models


def count(apps, schema_editor):
    stored = apps.get_model('settlements', 'SubmissionCount')
    rows = apps.get_model('settlements', 'Settlement').objects.exclude(submitted_at=None).order_by()
    groups = rows.values(csp_id=models.F('registration__csp')).annotate(count=models.Count('pk'))
    stored.objects.bulk_create(stored(**group) for group in groups)


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('settlements', '0006_owed_in_order'),
    ]

    operations = [
        migrations.CreateModel(
            name='SubmissionCount',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('count', models.IntegerField()),
                ('csp', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.organisation')),
            ],
        ),
        migrations.RunPython(count, migrations.RunPython.noop),
    ]
