from typing import Any

from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.module_loading import autodiscover_modules


def _tune(connection: Any, **signal: Any) -> None:
    if connection.vendor == "postgresql":
        from core.postgres import tune

        tune(connection.connection)


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = "Organisations, calendar and parameters"
    default = True

    def ready(self) -> None:
        from core.searching import install_search_indexes
        from core.security.guards import install_guards, lift_guards_for

        pre_migrate.connect(lift_guards_for, sender=self)
        post_migrate.connect(install_guards, sender=self)
        post_migrate.connect(install_search_indexes, sender=self)
        connection_created.connect(_tune)
        # Each app's `hooks` registers its workflows, jobs and page panels.
        autodiscover_modules("hooks")


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "core.admin_site.StaffAdminSite"

    def ready(self) -> None:
        from django.contrib import admin

        super().ready()
        admin.site.finish_registering()  # type: ignore[attr-defined]
