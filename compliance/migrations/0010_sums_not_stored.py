from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('compliance', '0009_data_owed_so_far'),
    ]

    operations = [
        migrations.DeleteModel(
            name='AddBackTotal',
        ),
    ]
