from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('registrations', '0018_compared_days_so_far'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='certification',
            name='certifications_in_order',
        ),
        migrations.RemoveIndex(
            model_name='customer',
            name='customers_in_order',
        ),
        migrations.RemoveIndex(
            model_name='registration',
            name='registrations_by_lead_time',
        ),
    ]
