import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('registrations', '0006_terms_by_period'),
        ('settlements', '0008_current_figures'),
    ]

    operations = [
        migrations.AlterField(
            model_name='locationearning',
            name='location',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='registrations.location'),
        ),
        migrations.AddIndex(
            model_name='locationearning',
            index=models.Index(fields=['location', 'month', 'csp'], name='earnings_of_a_location'),
        ),
    ]
