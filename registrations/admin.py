from django.contrib import admin

from core.web.admin_bases import CaseAdmin, ReadOnlyAdmin
from registrations.models import Location, Registration, RegistrationChange


@admin.register(Registration)
class RegistrationAdmin(CaseAdmin):
    list_display = ["name", "program", "option", "csp", "edc", "zone", "start", "status", "due"]
    list_filter = ["status", "program", "option", "delivery_year", "zone"]
    search_fields = ["name", "csp__name", "edc__name"]


@admin.register(Location)
class LocationAdmin(ReadOnlyAdmin):
    list_display = ["name", "customer", "csp", "edc", "account_number", "zone"]
    list_filter = ["zone"]
    search_fields = ["name", "account_number", "customer__name"]
    exclude = ["site", "meter"]


@admin.register(RegistrationChange)
class RegistrationChangeAdmin(CaseAdmin):
    list_display = ["registration", "kind", "start", "status", "due"]
    list_filter = ["status", "kind"]
    search_fields = ["registration__name", "registration__csp__name"]
