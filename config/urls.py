"""Collect every feature's pages and API resources into the site's URLs."""

from importlib import import_module

from django.contrib import admin
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from config.site import sign_in
from core.api.errors import no_such_route
from core.api.schema import SchemaView

# Each has a module `urls`, with its pages in `urlpatterns` and its API in `resources`.
FEATURES = [
    "core",
    "metering",
    "registrations.locations",
    "registrations.enrollment",
    "registrations.changes",
    "registrations.edc_checks",
    "registrations.pilots",
    "registrations.prohibitions",
    "registrations.baselines",
    "markets.offers",
    "markets.prices",
    "markets.net_benefits",
    "markets.events",
    "settlements",
    "compliance.capacity",
    "compliance.capacity.terms",
    "compliance.peaks",
    "compliance.previews",
    "compliance.reviews",
    "compliance.screens",
    "compliance.reports",
]
modules = [import_module(f"{feature}.urls") for feature in FEATURES]

router = DefaultRouter()
router.include_format_suffixes = False
for module in modules:
    for prefix, resource in module.resources.items():
        router.register(prefix, resource, basename=f"api-{prefix}")

urlpatterns = [
    *(pattern for module in modules for pattern in module.urlpatterns),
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
