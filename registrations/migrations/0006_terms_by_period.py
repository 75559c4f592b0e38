from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('registrations', '0005_compared_days'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='customer',
            name='customers_in_order',
        ),
        migrations.AddIndex(
            model_name='customer',
            index=models.Index(fields=['name', 'id', 'csp'], name='customers_in_order'),
        ),
        migrations.AddIndex(
            model_name='enrolment',
            index=models.Index(fields=['valid_from', 'valid_to'], name='enrolments_by_period'),
        ),
        migrations.AddIndex(
            model_name='lossfactor',
            index=models.Index(fields=['valid_from', 'valid_to'], name='loss_factors_by_period'),
        ),
        migrations.AddIndex(
            model_name='peakload',
            index=models.Index(fields=['valid_from', 'valid_to'], name='peak_loads_by_period'),
        ),
    ]
