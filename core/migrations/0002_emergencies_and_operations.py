import django.db.models.deletion
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='BulkAct',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ('workflow', models.CharField(max_length=40)),
                ('act', models.CharField(max_length=30)),
                ('chosen_at', models.DateTimeField()),
                ('size', models.PositiveIntegerField()),
                ('passed_over', models.PositiveIntegerField(help_text='Those that matched, but were not ready to be chosen.')),
                ('asked_at', models.DateTimeField(help_text='Deadlines are judged as of this moment.', null=True)),
                ('typed', models.TextField(default='{}', help_text="The form's input, until the act is over.")),
                ('outcome', models.TextField(blank=True)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='ChosenCase',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('case_id', models.UUIDField()),
                ('version', models.BigIntegerField(help_text='As the user saw it.')),
                ('title', models.CharField(blank=True, max_length=400)),
                ('url', models.CharField(blank=True, max_length=200)),
                ('refusal', models.TextField(blank=True)),
            ],
            options={
                'ordering': ['id'],
            },
        ),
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
        migrations.CreateModel(
            name='News',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('subject', models.CharField(help_text='The kind of case, in the plural.', max_length=100)),
                ('url', models.CharField(help_text='Of their list.', max_length=200)),
                ('happened', models.TextField()),
                ('count', models.PositiveIntegerField()),
                ('first_due', models.DateField(null=True)),
                ('lines', models.JSONField(default=list, help_text='A text and a URL for each case, if they are few.')),
            ],
            options={
                'verbose_name_plural': 'news',
            },
        ),
        migrations.RemoveIndex(
            model_name='workitem',
            name='core_workit_organis_7715ad_idx',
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
        migrations.AddIndex(
            model_name='notice',
            index=models.Index(condition=models.Q(('read_at', None)), fields=['user'], name='notice_unread'),
        ),
        migrations.AddIndex(
            model_name='workitem',
            index=models.Index(fields=['organisation', 'due', 'opened_at', 'id'], name='work_in_order'),
        ),
        migrations.AddField(
            model_name='bulkact',
            name='job',
            field=models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='bulk_act', to='core.job'),
        ),
        migrations.AddField(
            model_name='bulkact',
            name='user',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='chosencase',
            name='bulk_act',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='cases', to='core.bulkact'),
        ),
        migrations.AddField(
            model_name='news',
            name='job',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='core.job'),
        ),
        migrations.AddField(
            model_name='news',
            name='organisation',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='core.organisation'),
        ),
        migrations.AddField(
            model_name='news',
            name='user',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddConstraint(
            model_name='chosencase',
            constraint=models.UniqueConstraint(fields=('bulk_act', 'case_id'), name='case_chosen_once'),
        ),
    ]
