import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("settlements", "0012_customers_of_earnings")]

    operations = [
        migrations.AlterField(
            model_name="locationearning",
            name="customer",
            field=models.ForeignKey(
                db_index=False,
                help_text="Of the operating day.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registrations.customer",
            ),
        ),
        migrations.AddIndex(
            model_name="locationearning",
            index=models.Index(fields=["customer", "month", "csp"], name="earnings_of_a_customer"),
        ),
    ]
