"""Each app's `urls` has its pages in `urlpatterns` and its API in `resources`."""

from django.contrib import admin
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

import compliance.capacity.urls
import compliance.peaks.urls
import compliance.reports.urls
import compliance.reviews.urls
import compliance.screens.urls
import core.urls
import markets.events.urls
import markets.net_benefits.urls
import markets.offers.urls
import markets.prices.urls
import metering.urls
import registrations.baselines.approvals.urls
import registrations.baselines.certification.urls
import registrations.baselines.negotiation.urls
import registrations.baselines.operations.urls
import registrations.baselines.supplied_data.urls
import registrations.changes.urls
import registrations.edc_checks.urls
import registrations.enrollment.urls
import registrations.locations.urls
import registrations.pilots.urls
import registrations.prohibitions.urls
import settlements.urls
from config.site import sign_in
from core.api.errors import no_such_route
from core.api.schema import SchemaView

APPS = [
    core.urls,
    metering.urls,
    registrations.locations.urls,
    registrations.enrollment.urls,
    registrations.changes.urls,
    registrations.edc_checks.urls,
    registrations.pilots.urls,
    registrations.prohibitions.urls,
    registrations.baselines.certification.urls,
    registrations.baselines.negotiation.urls,
    registrations.baselines.approvals.urls,
    registrations.baselines.operations.urls,
    registrations.baselines.supplied_data.urls,
    markets.offers.urls,
    markets.prices.urls,
    markets.net_benefits.urls,
    markets.events.urls,
    settlements.urls,
    compliance.capacity.urls,
    compliance.peaks.urls,
    compliance.reviews.urls,
    compliance.screens.urls,
    compliance.reports.urls,
]

router = DefaultRouter()
router.include_format_suffixes = False
for app in APPS:
    for prefix, resource in app.resources.items():
        router.register(prefix, resource, basename=f"api-{prefix}")

urlpatterns = [
    *(pattern for app in APPS for pattern in app.urlpatterns),
    path("accounts/login/", sign_in.SignIn.as_view(), name="account_login"),
    path("accounts/demo/", sign_in.demo_sign_in, name="demo-sign-in"),
    path("accounts/", include(sign_in.ACCOUNT_URLS)),
    path("admin/", admin.site.urls),
    path("api/v1/schema/", SchemaView.as_view(), name="api-schema"),
    path(
        "api/v1/docs/",
        SpectacularSwaggerSplitView.as_view(url_name="api-schema", template_name="core/api_docs.html"),
        name="api-docs",
    ),
    path("api/v1/", include(router.urls)),
    re_path(r"^api/(?P<route>[\s\S]*)/$", no_such_route, name="api-unknown"),
]
handler500 = "core.web.middleware.server_error"
