from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('settlements', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='posting',
            name='url',
            field=models.CharField(db_default='', default='', help_text='Where a higher app explains it.', max_length=200),
        ),
        migrations.AlterField(
            model_name='ledgerentry',
            name='clearing',
            field=models.CharField(blank=True, choices=[('energy', 'PJM energy clearing'), ('day_ahead_reserves', 'PJM day-ahead operating reserves'), ('balancing_reserves', 'PJM balancing operating reserves'), ('capacity', 'PJM capacity clearing')], max_length=30),
        ),
        migrations.AlterField(
            model_name='settlement',
            name='clock',
            field=models.CharField(choices=[('running', 'Running'), ('held', 'Held'), ('review', 'Review'), ('over', 'Over')], default='running', max_length=10),
        ),
    ]
