from datetime import date

from django.db import migrations

APPROVED = ("confirmed", "terminated")


def record_endings(apps, schema_editor):
    """Let earlier terminations and lost clashes be undone, from what the history says of them.

    The history does not give the end that a registration had, so only a Delivery Year's is known.
    """
    registration, ending, enrolment = (
        apps.get_model("registrations", name) for name in ("Registration", "Ending", "Enrolment")
    )
    history = apps.get_model("core", "HistoryEntry").objects.filter(subject_kind="registration")
    awards = {}
    for pk, at in history.filter(act="award").values_list("subject_id", "at"):
        awards.setdefault(at, []).append(pk)

    def winner_over(loser, entry):
        sites = enrolment.objects.filter(registration=loser).values("location__site")
        winners = registration.objects.filter(
            pk__in=awards.get(entry.at, ()),
            status__in=("edc_review", *APPROVED),
            enrolments__location__site__in=sites,
        )
        is_by_clash = entry.act == "displace" or entry.user_id is None
        return winners.exclude(csp=loser.csp_id).first() if is_by_clash else None

    for entry in (
        history.filter(act__in=("terminate", "displace")).select_related("organisation").order_by("id")
    ):
        case = registration.objects.get(pk=entry.subject_id)
        winner = winner_over(case, entry)
        if entry.act == "terminate" and entry.from_status != "terminated":
            year_end = date(case.delivery_year + 1, 6, 1) if case.delivery_year else None
            ending.objects.create(
                registration=case, winner=winner, earlier_status=entry.from_status, earlier_stop=year_end
            )
            if entry.from_status in APPROVED:
                role = entry.stands_for or (entry.organisation.role if entry.organisation else "system")
                registration.objects.filter(pk=case.pk).update(terminated_by=role)
        elif entry.act == "terminate":
            # A second termination was PJM's, so the CSP may undo neither.
            ending.objects.filter(registration=case, is_partial=False).update(winner=None)
            registration.objects.filter(pk=case.pk).exclude(terminated_by="").update(terminated_by="pjm")
        elif winner and entry.to_status:
            ending.objects.create(
                registration=case, winner=winner, earlier_status=entry.from_status, earlier_stop=case.stop
            )
        elif winner:
            partial = ending.objects.create(
                registration=case, winner=winner, earlier_status=case.status, is_partial=True
            )
            partial.exclusions.set(
                enrolment.objects.filter(registration=case, is_included=False, recorded_at=entry.at)
            )


class Migration(migrations.Migration):
    dependencies = [("registrations", "0009_endings_and_archive"), ("core", "0003_history_audience")]

    operations = [migrations.RunPython(record_endings, migrations.RunPython.noop)]
