from django.urls import path

from core.accounts.api import InvitationResource, UserResource
from core.accounts.views import AccessPage, Account, InvitationPage, InvitePage, JoinPage, RemovalPage, Users
from core.files.imports.api import ImportKindResource, RecordFileResource
from core.files.imports.views import NewImport, RecordFileErrors, RecordFilePage, RecordFiles, Records
from core.inbox.api import NoticeResource, WorkItemResource
from core.inbox.views import Home, Notices, calendar_feed, reset_calendar
from core.jobs.api import JobResource
from core.jobs.views import JobPage, Jobs
from core.models import RecordFile
from core.ops.views import HealthPage, health
from core.reference.api import NodeResource, OrganisationResource, ZoneResource
from core.security.api import TokenResource
from core.security.views import RequirementPage, ResetPage
from core.shadow.views import UtilityPage
from core.terms.views import TimelinePage, WithdrawalPage
from core.web.views import DownloadPage
from core.workflow.bulk.views import LeftOut

urlpatterns = [
    path("", Home.as_view(), name="home"),
    path("healthz", health, name="health"),
    path("healthz/all", health, {"strictly": True}, name="health-all"),
    path("jobs/health/", HealthPage.as_view(), name="health-page"),
    path("account/", Account.as_view(), name="account"),
    path("account/calendar/", reset_calendar, name="calendar-reset"),
    path("calendar/<uuid:key>.ics", calendar_feed, name="calendar-feed"),
    path("users/", Users.as_view(), name="user-list"),
    path("users/<uuid:pk>/edit/", AccessPage.as_view(), name="user-edit"),
    path("users/<uuid:pk>/remove/", RemovalPage.as_view(), name="user-remove"),
    path("users/<uuid:pk>/reset-second-factor/", ResetPage.as_view(), name="factor-reset"),
    path("users/second-factor/", RequirementPage.as_view(), name="factor-requirement"),
    path("users/invite/", InvitePage.as_view(), name="invitation-add"),
    path("users/invitations/<uuid:pk>/", InvitationPage.as_view(), name="invitation-detail"),
    path("join/<str:token>/", JoinPage.as_view(), name="invitation-accept"),
    path("notices/", Notices.as_view(), name="notice-list"),
    path("jobs/", Jobs.as_view(), name="job-list"),
    path("jobs/<uuid:pk>/", JobPage.as_view(), name="job-detail"),
    path("jobs/<uuid:pk>/left-out/", LeftOut.as_view(), name="job-left-out"),
    path("imports/", RecordFiles.as_view(), name="import-list"),
    path("imports/<uuid:pk>/", RecordFilePage.as_view(), name="import-detail"),
    path("imports/<uuid:pk>/file/", DownloadPage.as_view(model=RecordFile), name="import-download"),
    path("imports/<uuid:pk>/errors/", RecordFileErrors.as_view(), name="import-errors"),
    path("imports/<slug:kind>/", NewImport.as_view(), name="import-new"),
    path("imports/<slug:kind>/template/", Records.as_view(is_template=True), name="import-template"),
    path("imports/<slug:kind>/export/", Records.as_view(), name="import-export"),
    path("timelines/<slug:kind>/<int:pk>/", TimelinePage.as_view(), name="term-timeline"),
    path("timelines/<slug:kind>/<int:pk>/withdraw/", WithdrawalPage.as_view(), name="term-withdraw"),
    path("shadow/utilities/", UtilityPage.as_view(), name="utility-add"),
]

resources = {
    "invitations": InvitationResource,
    "import-kinds": ImportKindResource,
    "imports": RecordFileResource,
    "jobs": JobResource,
    "nodes": NodeResource,
    "notices": NoticeResource,
    "organisations": OrganisationResource,
    "tokens": TokenResource,
    "users": UserResource,
    "work-items": WorkItemResource,
    "zones": ZoneResource,
}
