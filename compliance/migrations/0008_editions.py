"""Take down the figures that counted no CSPs, and keep them as editions, which readers may still have."""

from calendar import monthrange
from collections import defaultdict
from datetime import timedelta

from django.db import migrations, models
from django.utils import timezone

from core.migrations._queuing import queue_job

COMMON_DAYS = 377_580
REVIEWED = ("registered", "energy")


def members_of_sites(apps):
    """The earlier rows name only sites, so their CSPs, EDCs and LSEs are found from the registrations."""
    located = apps.get_model("registrations", "Location").objects.order_by()
    known = {str(site): members for site, *members in located.values_list("site", "csp", "edc", "lse")}
    enrolled = defaultdict(list)
    terms = ("registration__program", "registration__status", "registration__start")
    rows = apps.get_model("registrations", "Enrolment").objects.order_by()
    for site, program, status, start, *members in rows.values_list(
        "location__site", *terms, "location__csp", "location__edc", "location__lse"
    ):
        enrolled[str(site), program].append((status in ("confirmed", "terminated"), start, members))

    def members_of(site, program, last_day):
        if rows := enrolled.get((site, program)):
            members = max(rows, key=lambda row: (row[0], row[1] <= last_day, row[1]))[2]
        else:
            # A commitment with nothing registered against it was kept under its CSP's id.
            members = known.get(site, [site, None, None])
        return [str(one or "") for one in members]

    return members_of


def keep_as_editions(apps, schema_editor):
    Disclosure, Edition = (apps.get_model("compliance", name) for name in ("Disclosure", "Edition"))
    apps.get_model("compliance", "PublicActivity").objects.all().delete()
    if not Disclosure.objects.exists():
        return
    members_of, now = members_of_sites(apps), timezone.now()
    for old in Disclosure.objects.order_by("month").iterator(1):
        days, by_subject = monthrange(old.month.year, old.month.month)[1], defaultdict(list)
        for key, blocks in old.tables.items():
            program, subject = key.split(":")
            scale = COMMON_DAYS // days if subject == "capacity" else 1
            for zones, parts, is_shown in blocks:
                by_members = defaultdict(dict)
                for site, values in parts.items():
                    csp, *reviewers = members_of(site, program, old.month + timedelta(days=days - 1))
                    members = (csp, *(reviewers if subject in REVIEWED else ("", "")))
                    by_members[members][site] = [value * scale for value in values]
                by_subject[subject].append(
                    {"program": program, "zones": zones, "is_shown": is_shown, "parts": list(by_members.items())}
                )
        for subject, blocks in by_subject.items():
            Edition.objects.create(subject=subject, month=old.month, published_at=now, thresholds={}, blocks=blocks)
    queue_job(apps, "refresh_reports", "Work out the activity report", "reports")


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0007_remove_refused_calculation"),
        ("registrations", "0013_reported_mistakes"),
    ]

    operations = [
        migrations.CreateModel(
            name='Edition',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('subject', models.CharField(max_length=20)),
                ('month', models.DateField(help_text='Its first day.')),
                ('published_at', models.DateTimeField()),
                ('thresholds', models.JSONField(help_text='The privacy parameters that it passed, in millionths.')),
                ('blocks', models.JSONField(help_text='Those of `tariff.disclosure.tables`.')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.RunPython(keep_as_editions, migrations.RunPython.noop),
        migrations.DeleteModel(name="Disclosure"),
    ]
