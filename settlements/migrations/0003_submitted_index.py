from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('settlements', '0002_emergencies_and_operations'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='settlement',
            name='settlements_submitted',
        ),
        migrations.AddIndex(
            model_name='settlement',
            index=models.Index(condition=models.Q(('submitted_at__isnull', False)), fields=['registration', 'submitted_at'], name='settlements_submitted'),
        ),
    ]
