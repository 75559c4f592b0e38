from django.urls import path

from compliance.reports import api, views

urlpatterns = [
    path("public/activity/", views.ActivityReport.as_view(), name="activity-report"),
    path("public/activity/<int:year>/", views.YearlySummary.as_view(), name="yearly-summary"),
    path("reports/ferc/", views.FercReport.as_view(), name="ferc-report"),
]

resources = {
    "activity": api.ActivityResource,
    "ferc-report": api.FercReportResource,
    "yearly-summaries": api.YearlySummaryResource,
}
