from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('compliance', '0011_one_table_of_changes'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='comparisonchoice',
            name='comparisons_in_order',
        ),
    ]
