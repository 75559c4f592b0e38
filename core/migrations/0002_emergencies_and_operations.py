from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Click',
            fields=[
                ('digest', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('until', models.DateTimeField()),
                ('led_to', models.TextField(blank=True, help_text='Empty while the first request is at work.')),
            ],
        ),
        migrations.CreateModel(
            name='Heartbeat',
            fields=[
                ('name', models.CharField(max_length=300, primary_key=True, serialize=False)),
                ('kind', models.CharField(choices=[('worker', 'Worker'), ('scheduler', 'Scheduler')], max_length=10)),
                ('queues', models.JSONField(default=list)),
                ('at', models.DateTimeField()),
            ],
            options={
                'ordering': ['kind', 'name'],
            },
        ),
        migrations.AddField(
            model_name='job',
            name='queue',
            field=models.CharField(default='negawatt-large', max_length=30),
        ),
        migrations.AddField(
            model_name='organisation',
            name='requires_second_factor',
            field=models.BooleanField(db_default=False, default=False, help_text='Its users must set one up before doing anything else.'),
        ),
        migrations.AddField(
            model_name='user',
            name='session_epoch',
            field=models.PositiveIntegerField(db_default=0, default=0, editable=False, help_text='Raising it ends their sessions.'),
        ),
        migrations.AddIndex(
            model_name='historyentry',
            index=models.Index(fields=['act', 'at'], name='history_by_act'),
        ),
    ]
