from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('metering', '0002_emergencies_and_operations'),
        ('registrations', '0001_initial'),
    ]

    operations = [
        migrations.AddIndex(
            model_name='certification',
            index=models.Index(fields=['-tested_at', 'name', 'id'], name='certifications_in_order'),
        ),
        migrations.AddIndex(
            model_name='customer',
            index=models.Index(fields=['name', 'id'], name='customers_in_order'),
        ),
        migrations.AddIndex(
            model_name='location',
            index=models.Index(fields=['name', 'id'], name='locations_in_order'),
        ),
        migrations.AddIndex(
            model_name='registration',
            index=models.Index(fields=['-created_at', 'id'], name='registrations_in_order'),
        ),
    ]
