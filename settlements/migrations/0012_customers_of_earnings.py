import django.db.models.deletion
from django.db import migrations, models


def name_customers(apps, schema_editor):
    """No earlier customer was kept, so earnings stay where they were listed."""
    locations = apps.get_model("registrations", "Location").objects.filter(pk=models.OuterRef("location"))
    customer = models.Subquery(locations.order_by().values("customer"))
    apps.get_model("settlements", "LocationEarning").objects.update(customer=customer)


class Migration(migrations.Migration):
    dependencies = [
        ("registrations", "0008_supplies_so_far"),
        ("settlements", "0011_rulings"),
    ]

    operations = [
        migrations.AddField(
            model_name="locationearning",
            name="customer",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registrations.customer",
            ),
        ),
        migrations.RunPython(name_customers, migrations.RunPython.noop),
    ]
