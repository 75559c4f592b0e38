"""Configure the app, and install the staff's admin site in place of Django's."""

from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = "Organisations, calendar and parameters"
    default = True


class StaffAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "core.web.admin_site.StaffAdminSite"

    def ready(self) -> None:
        from django.contrib import admin

        super().ready()
        admin.site.finish_registering()  # type: ignore[attr-defined]
