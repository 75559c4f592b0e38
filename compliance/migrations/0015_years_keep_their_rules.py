"""Hold each Delivery Year that has capacity payments or results to the rule set that it was settled by."""

from datetime import date

from django.db import migrations
from django.utils import timezone

FIRST_YEAR_BY_INTERVAL = 2025


def keep_rules(apps, schema_editor):
    Payment, Result, YearRules = (
        apps.get_model("compliance", name) for name in ("CapacityPayment", "CapacityResult", "YearRules")
    )
    years = {
        *Payment.objects.order_by().values_list("commitment__delivery_year", flat=True).distinct(),
        *Result.objects.order_by().values_list("delivery_year", flat=True).distinct(),
    }
    for year in sorted(years):
        if year >= FIRST_YEAR_BY_INTERVAL:
            YearRules.objects.create(
                valid_from=date(year, 6, 1),
                valid_to=date(year + 1, 6, 1),
                rule_set="base.2",
                recorded_at=timezone.now(),
            )


class Migration(migrations.Migration):
    dependencies = [("compliance", "0014_accredited_capacity")]

    operations = [migrations.RunPython(keep_rules, migrations.RunPython.noop)]
