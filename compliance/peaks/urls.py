"""Route the pages and API resources of winter peak loads, Peak Shaving and add-backs."""

from django.urls import path

from compliance.peaks.add_backs.api import AddBackResource, BonusPerformanceResource
from compliance.peaks.add_backs.views import AddBacks, Bonuses, BonusFormPage, BonusRemoval
from compliance.peaks.shaving import views as shaving
from compliance.peaks.shaving.api import ShavingCallResource, ShavingEnrolmentResource
from compliance.peaks.winter import views as winter
from compliance.peaks.winter.api import PeakDaysResource, WorkedWplResource

urlpatterns = [
    path("winter-peak-loads/", winter.Wpls.as_view(), name="wpl-list"),
    path("winter-peak-loads/work-out/", winter.CalculateAll.as_view(), name="wpl-work-out-all"),
    path("winter-peak-loads/work-out/<uuid:pk>/", winter.CalculateWpl.as_view(), name="wpl-work-out"),
    path("winter-peak-loads/adopt/", winter.AdoptAll.as_view(), name="wpl-adopt-all"),
    path("winter-peak-loads/days/", winter.PeakDays.as_view(), name="peak-day-list"),
    path("winter-peak-loads/days/new/", winter.PeakDaysFormPage.as_view(), name="peak-day-add"),
    path("winter-peak-loads/<uuid:pk>/", winter.WplPage.as_view(), name="wpl-detail"),
    path("peak-shaving/", shaving.Enrolments.as_view(), name="shaving-list"),
    path("peak-shaving/new/", shaving.EnrolmentFormPage.as_view(), name="shaving-add"),
    path("peak-shaving/<uuid:pk>/", shaving.EnrolmentPage.as_view(), name="shaving-detail"),
    path("peak-shaving/<uuid:pk>/edit/", shaving.EnrolmentFormPage.as_view(), name="shaving-edit"),
    path("peak-shaving/<uuid:pk>/withdraw/", shaving.Withdrawal.as_view(), name="shaving-withdraw"),
    path("peak-shaving/calls/", shaving.Calls.as_view(), name="shaving-call-list"),
    path("peak-shaving/calls/new/", shaving.CallFormPage.as_view(), name="shaving-call-add"),
    path("peak-shaving/calls/<uuid:pk>/cancel/", shaving.Cancellation.as_view(), name="shaving-call-cancel"),
    path("add-backs/", AddBacks.as_view(), name="add-back-list"),
    path("add-backs/bonus/", Bonuses.as_view(), name="bonus-list"),
    path("add-backs/bonus/new/", BonusFormPage.as_view(), name="bonus-add"),
    path("add-backs/bonus/<uuid:pk>/remove/", BonusRemoval.as_view(), name="bonus-remove"),
]
resources = {
    "add-backs": AddBackResource,
    "bonus-performance": BonusPerformanceResource,
    "winter-peak-days": PeakDaysResource,
    "winter-peak-loads": WorkedWplResource,
    "peak-shaving-enrolments": ShavingEnrolmentResource,
    "peak-shaving-calls": ShavingCallResource,
}
