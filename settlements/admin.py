from django.contrib import admin

from core.web.admin_bases import CaseAdmin
from settlements.models import Settlement
from tariff.numbers import format_dollars


@admin.register(Settlement)
class SettlementAdmin(CaseAdmin):
    list_display = ["day", "registration", "in_the_ledger", "pending_total", "status", "due"]
    list_select_related = ["registration", "current", "approved"]
    list_filter = ["status"]
    date_hierarchy = "day"
    search_fields = ["registration__name", "registration__csp__name"]

    @admin.display(ordering="approved__total_cents")
    def in_the_ledger(self, case: Settlement) -> str:
        return format_dollars(case.approved.total_cents if case.approved else 0)

    def pending_total(self, case: Settlement) -> str | None:
        return format_dollars(case.pending.total_cents) if case.pending else None
