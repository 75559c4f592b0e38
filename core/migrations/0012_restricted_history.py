"""Mark the sentences of stored history that some parties may not read, which were found by their wording."""

import re

from django.db import migrations, models
from django.db.models import Q

# PJM's comment can itself hold quotation marks and line breaks.
RULING = re.compile(r"(?<=PJM ruled against an earlier figure): “.*”", re.DOTALL)
AMOUNT = re.compile(r" Against the (?:ledger|last calculation), energy less charges \w+ by \S+\.")


def mark_restricted_parts(apps, schema_editor):
    history = apps.get_model("core", "HistoryEntry").objects
    worded = Q(text__contains="PJM ruled against") | Q(text__contains="energy less charges")
    entries = list(history.filter(worded, subject_kind="settlement").only("text"))
    for entry in entries:
        rulings = [["ruling", part, "."] for part in RULING.findall(entry.text)]
        entry.restricted = rulings + [["amount", part, ""] for part in AMOUNT.findall(entry.text)]
    history.bulk_update(entries, ["restricted"], batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("core", "0011_jobs_of_record_files")]

    operations = [
        migrations.AddField(
            model_name="historyentry",
            name="restricted",
            field=models.JSONField(
                blank=True,
                help_text="Parts of the text, each with its topic and what others read instead.",
                null=True,
            ),
        ),
        migrations.RunPython(mark_restricted_parts, migrations.RunPython.noop),
    ]
