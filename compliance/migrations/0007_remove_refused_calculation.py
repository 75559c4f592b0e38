from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("compliance", "0006_check_capacity_years")]

    operations = [migrations.RemoveField(model_name="capacityresult", name="refused")]
