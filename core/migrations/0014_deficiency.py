from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0013_dispatch_changes'),
    ]

    operations = [
        migrations.AlterField(
            model_name='inputchange',
            name='subscriber',
            field=models.CharField(choices=[('settlements', 'Settlements'), ('allocations', 'Allocations'), ('capacity_results', 'Capacity Results'), ('capacity_earnings', 'Capacity Earnings'), ('deficiency', 'Deficiency'), ('add_backs', 'Add Backs')], max_length=20),
        ),
    ]
