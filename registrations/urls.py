from django.urls import path

from core.views.acts import act_urls
from registrations.api.account_lists import DeniedValueResource, ListComparisonResource, ListedAccountResource
from registrations.api.changes import RegistrationChangeResource
from registrations.api.comparison import EdcUploadResource, MeterDifferenceResource
from registrations.api.locations import CustomerResource, LocationResource
from registrations.api.meter_data import MeterUploadResource, ReadingCorrectionResource
from registrations.api.products import ProductResource, WinterFactorResource
from registrations.api.recorded import RecordedEventDayResource
from registrations.api.registrations import EvidenceResource, RegistrationResource
from registrations.archive import urls as archive
from registrations.models import Registration, RegistrationChange
from registrations.pilots import urls as pilots
from registrations.prohibitions import urls as prohibitions
from registrations.views import (
    account_lists,
    changes,
    comparison,
    evidence,
    guided,
    locations,
    meter_data,
    products,
    recorded,
    registrations,
    renewals,
)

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
    path("registrations/add/", guided.RegistrationFormPage.as_view(), name="registration-add"),
    path("registrations/<uuid:pk>/", registrations.RegistrationPage.as_view(), name="registration-detail"),
    path(
        "registrations/<uuid:pk>/edit/",
        guided.RegistrationFormPage.as_view(),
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
    path("account-check/", account_lists.ComparisonPage.as_view(), name="account-check"),
    path("account-check/list/", account_lists.ListedAccounts.as_view(), name="listed-account-list"),
    path("registrations/denied-values/", account_lists.DeniedValues.as_view(), name="denied-value-list"),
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
