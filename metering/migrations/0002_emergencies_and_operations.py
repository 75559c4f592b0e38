from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('metering', '0001_initial'),
    ]

    operations = [
        migrations.AlterField(
            model_name='rememberedchoice',
            name='kind',
            field=models.CharField(choices=[('generator', 'Generator output'), ('manual', 'Manual baseline'), ('prospect', "Prospect's load"), ('meter', 'Meter data'), ('market', 'Market data'), ('member_loads', 'LSE loads and exports'), ('comparison', "The EDC's meter data"), ('temperatures', 'Temperatures')], max_length=20),
        ),
        migrations.AlterField(
            model_name='upload',
            name='kind',
            field=models.CharField(choices=[('generator', 'Generator output'), ('manual', 'Manual baseline'), ('prospect', "Prospect's load"), ('meter', 'Meter data'), ('market', 'Market data'), ('member_loads', 'LSE loads and exports'), ('comparison', "The EDC's meter data"), ('temperatures', 'Temperatures')], max_length=20),
        ),
    ]
