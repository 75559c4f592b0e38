from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('markets', '0007_newest_expectations'),
    ]

    operations = [
        migrations.DeleteModel(
            name='EventTotal',
        ),
    ]
