"""Let a migration leave work to a job in its app's `upgrades` module.

Django passes over this module, because its name starts with an underscore. Like a migration, it uses only
historical models, and its effect must never change.
"""

from django.utils import timezone


def queue_job(apps, kind, title, lane):
    """Store a job whose lease has already run out, so that the scheduler sends it when it next starts."""
    now = timezone.now()
    apps.get_model("core", "Job").objects.create(kind=kind, title=title, lane=lane, created_at=now, lease_until=now)
