from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('markets', '0008_sums_not_stored'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='eventdispatch',
            name='event_dispatches_newest_first',
        ),
        migrations.RemoveIndex(
            model_name='eventdispatch',
            name='dispatches_of_an_event',
        ),
        migrations.RemoveField(
            model_name='eventdispatch',
            name='place',
        ),
    ]
