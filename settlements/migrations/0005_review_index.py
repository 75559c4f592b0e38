from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('markets', '0003_event_totals'),
        ('registrations', '0004_nominations_of_year'),
        ('settlements', '0004_earnings'),
    ]

    operations = [
        migrations.AddIndex(
            model_name='settlement',
            index=models.Index(condition=models.Q(('submitted_at__isnull', False)), fields=['-day', 'id'], name='settlements_to_review'),
        ),
    ]
