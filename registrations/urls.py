from django.urls import path

from core.workflow.views import act_urls
from registrations.changes import views as changes
from registrations.changes.api import RegistrationChangeResource
from registrations.edc_checks.account_lists import views
from registrations.edc_checks.account_lists.api import (
    DeniedValueResource,
    ListComparisonResource,
    ListedAccountResource,
)
from registrations.edc_checks.meter_data import views as comparison
from registrations.edc_checks.meter_data.api import EdcUploadResource, MeterDifferenceResource
from registrations.enrollment import guided_views
from registrations.enrollment import views as registrations
from registrations.enrollment.api import RegistrationResource
from registrations.enrollment.evidence import views as evidence
from registrations.enrollment.evidence.api import EvidenceResource
from registrations.enrollment.prior_history import views as recorded
from registrations.enrollment.prior_history.api import RecordedEventDayResource
from registrations.enrollment.products import views as products
from registrations.enrollment.products.api import ProductResource, WinterFactorResource
from registrations.enrollment.renewals import views as renewals
from registrations.locations import views as locations
from registrations.locations.api import CustomerResource, LocationResource
from registrations.locations.archive import urls as archive
from registrations.locations.readings import views as meter_data
from registrations.locations.readings.api import MeterUploadResource, ReadingCorrectionResource
from registrations.models import Registration, RegistrationChange
from registrations.pilots import urls as pilots
from registrations.prohibitions import urls as prohibitions

urlpatterns = [
    path("customers/", locations.Customers.as_view(), name="customer-list"),
    path("customers/add/", locations.CustomerFormPage.as_view(), name="customer-add"),
    path("customers/<uuid:pk>/", locations.CustomerPage.as_view(), name="customer-detail"),
    path("customers/<uuid:pk>/edit/", locations.CustomerFormPage.as_view(), name="customer-edit"),
    path("locations/", locations.Locations.as_view(), name="location-list"),
    path("locations/add/", locations.LocationFormPage.as_view(), name="location-add"),
    path("locations/<uuid:pk>/", locations.LocationPage.as_view(), name="location-detail"),
    path("locations/<uuid:pk>/edit/", locations.LocationFormPage.as_view(), name="location-edit"),
    path("locations/<uuid:pk>/readings/", meter_data.ReadingsPage.as_view(), name="location-readings"),
    path("uploads/meter-data/", meter_data.MeterUploadPage.as_view(), name="meter-upload-add"),
    path("uploads/meter-data/template/", meter_data.MeterTemplate.as_view(), name="meter-template"),
    path("uploads/correction/", meter_data.ReadingCorrectionPage.as_view(), name="reading-correction-add"),
    path("registrations/", registrations.Registrations.as_view(), name="registration-list"),
    path("registrations/add/", guided_views.RegistrationFormPage.as_view(), name="registration-add"),
    path("registrations/<uuid:pk>/", registrations.RegistrationPage.as_view(), name="registration-detail"),
    path(
        "registrations/<uuid:pk>/edit/",
        guided_views.RegistrationFormPage.as_view(),
        name="registration-edit",
    ),
    path(
        "registrations/<uuid:pk>/correct/",
        registrations.CorrectionPage.as_view(),
        name="registration-correct",
    ),
    *act_urls("registrations", Registration),
    path("registrations/renew/", renewals.RenewalPage.as_view(), name="registration-renew"),
    path("registrations/<uuid:pk>/change/", changes.ChangeFormPage.as_view(), name="registrationchange-add"),
    path("registrations/changes/", changes.Changes.as_view(), name="registrationchange-list"),
    path("registrations/changes/<uuid:pk>/", changes.ChangePage.as_view(), name="registrationchange-detail"),
    *act_urls("registrations/changes", RegistrationChange),
    path("registrations/products/", products.Products.as_view(), name="product-list"),
    path("registrations/products/add/", products.ProductFormPage.as_view(), name="product-add"),
    path("registrations/products/<uuid:pk>/edit/", products.ProductFormPage.as_view(), name="product-edit"),
    path("registrations/products/zwwaf/", products.WinterFactorFormPage.as_view(), name="winter-factor-add"),
    path("account-check/", views.ComparisonPage.as_view(), name="account-check"),
    path("account-check/list/", views.ListedAccounts.as_view(), name="listed-account-list"),
    path("registrations/denied-values/", views.DeniedValues.as_view(), name="denied-value-list"),
    path("locations/event-days/", recorded.RecordedEventDays.as_view(), name="recorded-event-day-list"),
    path("evidence/", evidence.EvidenceList.as_view(), name="evidence-list"),
    path("evidence/add/", evidence.EvidenceFormPage.as_view(), name="evidence-add"),
    path("evidence/<uuid:pk>/file/", evidence.EvidenceDownload.as_view(), name="evidence-download"),
    path("regulators/", evidence.Regulators.as_view(), name="regulator-list"),
    path("meter-differences/", comparison.Differences.as_view(), name="difference-list"),
    path("meter-differences/upload/", comparison.ComparisonUploadPage.as_view(), name="edc-upload-add"),
    path("meter-differences/<uuid:pk>/", comparison.LocationDifferences.as_view(), name="difference-detail"),
    *archive.urlpatterns,
    *pilots.urlpatterns,
    *prohibitions.urlpatterns,
]

resources = {
    "edc-uploads": EdcUploadResource,
    "meter-differences": MeterDifferenceResource,
    "customers": CustomerResource,
    "account-comparisons": ListComparisonResource,
    "denied-values": DeniedValueResource,
    "listed-accounts": ListedAccountResource,
    "recorded-event-days": RecordedEventDayResource,
    "evidence": EvidenceResource,
    "locations": LocationResource,
    "meter-uploads": MeterUploadResource,
    "reading-corrections": ReadingCorrectionResource,
    **pilots.resources,
    **prohibitions.resources,
    "products": ProductResource,
    "registration-changes": RegistrationChangeResource,
    "registrations": RegistrationResource,
    "winter-factors": WinterFactorResource,
}
