from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("compliance", "0017_retests_asked_for_so_far")]

    operations = [migrations.RemoveField("capacityresult", "retest_requested_at")]
