"""Add the Performance Assessment Intervals of an event's zones, and its bonus rate."""

from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('markets', '0009_fewer_indexes'),
    ]

    operations = [
        migrations.AddField(
            model_name='event',
            name='bonus_rate_millionths',
            field=models.BigIntegerField(db_default=0, default=0, help_text='In $/MWh of surplus in a Performance Assessment Interval.'),
        ),
        migrations.AddField(
            model_name='eventzone',
            name='pai_intervals',
            field=models.JSONField(default=list, help_text="Where some times were PAIs, each one's first interval and the one after its last."),
        ),
        migrations.AddField(
            model_name='eventzone',
            name='pais',
            field=models.CharField(blank=True, choices=[('', 'Not said yet'), ('none', 'None'), ('all', 'All of it'), ('some', 'Some times')], db_default='', default='', max_length=4, verbose_name='PAIs'),
        ),
    ]
