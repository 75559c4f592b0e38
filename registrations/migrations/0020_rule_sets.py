"""Name a rule set in each stored accuracy test, in place of its kernel's version.

Both sets have the same baselines. Naming today's keeps a test's inputs the same, so that it is not run again.
"""

from django.db import migrations


def name_rule_set(apps, schema_editor):
    Certification = apps.get_model("registrations", "Certification")
    ids = list(Certification.objects.values_list("pk", flat=True))
    for start in range(0, len(ids), 500):
        tests = list(Certification.objects.filter(pk__in=ids[start : start + 500]).only("inputs"))
        for test in tests:
            test.inputs.pop("kernel", None)
            test.inputs["rule_set"] = "base.2"
        Certification.objects.bulk_update(tests, ["inputs"])


class Migration(migrations.Migration):
    dependencies = [("registrations", "0019_fewer_indexes")]

    operations = [migrations.RunPython(name_rule_set, migrations.RunPython.noop)]
