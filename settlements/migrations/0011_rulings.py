from django.db import migrations, models

from core.migrations._queuing import queue_job

RULINGS = ('uphold', 'refuse')


def recall_decisions(apps, schema_editor):
    """Read from the history which days were given up, and which rulings still hold."""
    settlements = apps.get_model('settlements', 'Settlement').objects
    history = apps.get_model('core', 'HistoryEntry').objects.filter(subject_kind='settlement')
    forgone = history.filter(act='forgo').values('subject_id')
    settlements.filter(pk__in=forgone, is_unsubmitted=True).update(is_forgone=True)
    ruled = history.filter(act__in=RULINGS).values('subject_id')
    for case in settlements.filter(pk__in=ruled).exclude(status__in=['confirmed', 'voided']):
        entries = list(history.filter(subject_id=case.pk).order_by('id'))
        for index, entry in enumerate(entries):
            if entry.act in ('confirm', 'confirm_by_silence', 'allow', 'grant') and entry.to_status == 'confirmed':
                case.ruling = ''
            elif entry.act in RULINGS:
                case.ruling = entry.comment
                calculations = case.calculations.order_by('number')
                if any(later.act in ('calculate', 'revise', 'settle_unsubmitted') for later in entries[index:]):
                    calculations = calculations.filter(created_at__lte=entry.at)
                if seen := calculations.last():
                    case.overruled_inputs.append(seen.fingerprint)
        case.save(update_fields=['ruling', 'overruled_inputs'])


def queue_putting_right(apps, schema_editor):
    """Leave the postings to a job, since they are ordinary acts with history and notices."""
    settlements = apps.get_model('settlements', 'Settlement').objects
    revised = models.Q(approved__isnull=False) & ~models.Q(approved=models.F('current'))
    history = apps.get_model('core', 'HistoryEntry').objects.filter(subject_kind='settlement')
    is_decided = history.filter(act__in=[*RULINGS, 'allow']).exists()
    if is_decided or settlements.filter(revised | models.Q(status='disputed')).exists():
        queue_job(apps, 'put_right_settlements', 'Put right the settlements whose revisions were denied', 'recalculation')


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0002_emergencies_and_operations'),
        ('settlements', '0010_entries_that_cancel_out'),
    ]

    operations = [
        migrations.AddField(
            model_name='settlement',
            name='escalation',
            field=models.CharField(blank=True, choices=[('changed', 'Its figure changed before PJM had decided, so silence does not confirm it.'), ('taken_back', 'PJM took some of its data back, so silence does not confirm it.'), ('denied', 'It rests on data that was denied, so silence does not confirm it.')], max_length=10),
        ),
        migrations.AddField(
            model_name='settlement',
            name='is_forgone',
            field=models.BooleanField(default=False, help_text='It was given up by an act, not by silence.'),
        ),
        migrations.AddField(
            model_name='settlement',
            name='overruled_inputs',
            field=models.JSONField(default=list, help_text='The fingerprints of the calculations that PJM has ruled against.'),
        ),
        migrations.AddField(
            model_name='settlement',
            name='ruling',
            field=models.TextField(blank=True, help_text="PJM's against it, until a later figure is accepted."),
        ),
        migrations.RunPython(recall_decisions, migrations.RunPython.noop),
        migrations.RunPython(queue_putting_right, migrations.RunPython.noop),
    ]
