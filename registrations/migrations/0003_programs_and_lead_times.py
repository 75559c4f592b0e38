from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('registrations', '0002_emergencies_and_operations'),
    ]

    operations = [
        migrations.AddIndex(
            model_name='registration',
            index=models.Index(fields=['program', 'csp', 'id'], name='registrations_by_program'),
        ),
        migrations.AddIndex(
            model_name='registration',
            index=models.Index(fields=['lead_minutes'], name='registrations_by_lead_time'),
        ),
    ]
