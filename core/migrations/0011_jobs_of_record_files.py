from django.db import migrations


def share_upload_jobs(apps, schema_editor):
    """Give record files the stage and the jobs that all uploads share."""
    files, jobs = apps.get_model("core", "RecordFile").objects, apps.get_model("core", "Job").objects
    files.filter(stage="checking").update(stage="reading")
    for pk, arguments in list(jobs.filter(kind="process_record_file").values_list("pk", "arguments")):
        kind = "import_file" if arguments["store"] else "preview_file"
        jobs.filter(pk=pk).update(kind=kind, arguments={"upload_id": arguments["file"]})
        if arguments.get("shown") is not None:
            # An import now finds the dry run that the user saw in the file's report.
            files.filter(job=pk, stage="importing").update(report={"fingerprint": arguments["shown"]})


class Migration(migrations.Migration):
    dependencies = [("core", "0010_one_upload_lifecycle")]

    operations = [migrations.RunPython(share_upload_jobs, migrations.RunPython.noop)]
