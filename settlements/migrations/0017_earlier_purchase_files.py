from django.db import migrations


def link_imported_files(apps, schema_editor):
    """Give each imported file of purchases its upload. Its rows were recorded at the moment of its import."""
    Upload, NetPurchase = apps.get_model("metering", "Upload"), apps.get_model("settlements", "NetPurchase")
    files = apps.get_model("core", "RecordFile").objects.filter(kind="net-purchases", stage="imported")
    copied = ("id", "organisation_id", "user_id", "file_name", "sha256", "uploaded_at")
    for kept in files:
        upload = Upload.objects.create(
            **{name: getattr(kept, name) for name in copied},
            file=kept.file.name,
            kind="purchases",
            stage="imported",
            published_at=kept.imported_at,
            message=kept.message,
        )
        rows = NetPurchase.objects.filter(recorded_at=kept.imported_at, recorded_by=kept.user_id, upload=None)
        rows.update(upload=upload)


def forget_data_owed(apps, schema_editor):
    """Empty the list, which is then worked out again with every series once the migrations are over."""
    apps.get_model("settlements", "LackingReadings").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("settlements", "0016_purchase_files_and_data_owed")]

    operations = [
        migrations.RunPython(link_imported_files, migrations.RunPython.noop),
        migrations.RunPython(forget_data_owed, migrations.RunPython.noop),
    ]
