from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('settlements', '0020_data_owed_so_far'),
    ]

    operations = [
        migrations.RemoveField(
            model_name='settlement',
            name='current_energy_cents',
        ),
        migrations.RemoveField(
            model_name='settlement',
            name='current_hours',
        ),
        migrations.RemoveField(
            model_name='settlement',
            name='current_hours_deviated',
        ),
        migrations.RemoveField(
            model_name='settlement',
            name='current_reduction_millionths',
        ),
        migrations.RemoveField(
            model_name='settlement',
            name='current_total_cents',
        ),
        migrations.DeleteModel(
            name='SubmissionCount',
        ),
    ]
