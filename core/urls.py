from django.urls import path

from core.accounts import profile_views
from core.accounts import views as users
from core.accounts.api import InvitationResource, UserResource
from core.files.imports import views as imports
from core.files.imports.api import ImportKindResource, RecordFileResource
from core.inbox import api, calendar_views, views
from core.ops import views as health
from core.security import views as factors
from core.security.api import TokenResource
from core.shadow import views as shadow
from core.terms import views as terms
from core.workflow.bulk import views as left_out

urlpatterns = [
    path("", views.Home.as_view(), name="home"),
    path("healthz", health.health, name="health"),
    path("healthz/all", health.health, {"strictly": True}, name="health-all"),
    path("jobs/health/", health.HealthPage.as_view(), name="health-page"),
    path("account/", profile_views.Account.as_view(), name="account"),
    path("account/calendar/", calendar_views.reset_calendar, name="calendar-reset"),
    path("calendar/<uuid:key>.ics", calendar_views.calendar_feed, name="calendar-feed"),
    path("users/", users.Users.as_view(), name="user-list"),
    path("users/<uuid:pk>/edit/", users.AccessPage.as_view(), name="user-edit"),
    path("users/<uuid:pk>/remove/", users.RemovalPage.as_view(), name="user-remove"),
    path("users/<uuid:pk>/reset-second-factor/", factors.ResetPage.as_view(), name="factor-reset"),
    path("users/second-factor/", factors.RequirementPage.as_view(), name="factor-requirement"),
    path("users/invite/", users.InvitePage.as_view(), name="invitation-add"),
    path("users/invitations/<uuid:pk>/", users.InvitationPage.as_view(), name="invitation-detail"),
    path("join/<str:token>/", users.JoinPage.as_view(), name="invitation-accept"),
    path("notices/", views.Notices.as_view(), name="notice-list"),
    path("jobs/", views.Jobs.as_view(), name="job-list"),
    path("jobs/<uuid:pk>/", views.JobPage.as_view(), name="job-detail"),
    path("jobs/<uuid:pk>/left-out/", left_out.LeftOut.as_view(), name="job-left-out"),
    path("imports/", imports.RecordFiles.as_view(), name="import-list"),
    path("imports/<uuid:pk>/", imports.RecordFilePage.as_view(), name="import-detail"),
    path("imports/<uuid:pk>/file/", imports.RecordFileDownload.as_view(), name="import-download"),
    path("imports/<uuid:pk>/errors/", imports.RecordFileErrors.as_view(), name="import-errors"),
    path("imports/<slug:kind>/", imports.NewImport.as_view(), name="import-new"),
    path("imports/<slug:kind>/template/", imports.Records.as_view(is_template=True), name="import-template"),
    path("imports/<slug:kind>/export/", imports.Records.as_view(), name="import-export"),
    path("timelines/<slug:kind>/<int:pk>/", terms.TimelinePage.as_view(), name="term-timeline"),
    path("timelines/<slug:kind>/<int:pk>/withdraw/", terms.WithdrawalPage.as_view(), name="term-withdraw"),
    path("shadow/utilities/", shadow.UtilityPage.as_view(), name="utility-add"),
]

resources = {
    "invitations": InvitationResource,
    "import-kinds": ImportKindResource,
    "imports": RecordFileResource,
    "jobs": api.JobResource,
    "nodes": api.NodeResource,
    "notices": api.NoticeResource,
    "organisations": api.OrganisationResource,
    "tokens": TokenResource,
    "users": UserResource,
    "work-items": api.WorkItemResource,
    "zones": api.ZoneResource,
}
