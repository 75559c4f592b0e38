from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('settlements', '0022_allocations_and_earnings_so_far'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='lackingreadings',
            name='owed_in_order',
        ),
        migrations.RemoveIndex(
            model_name='settlement',
            name='settlements_disallowed',
        ),
        migrations.RemoveIndex(
            model_name='settlement',
            name='settlements_submitted',
        ),
        migrations.RemoveIndex(
            model_name='settlement',
            name='settlements_to_review',
        ),
        migrations.RemoveField(
            model_name='lackingreadings',
            name='csp',
        ),
        migrations.RemoveField(
            model_name='lackingreadings',
            name='sorting_name',
        ),
    ]
