from django.contrib.auth.management.commands import createsuperuser

from core.ops.commands import DatabaseCommand


class Command(DatabaseCommand, createsuperuser.Command):
    help = "Create a PJM user, who can then add organisations and other users in the admin."
    requires_migrations_checks = False
    migrates = True
