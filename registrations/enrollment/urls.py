from django.urls import path

from core.web.views import DownloadPage
from core.workflow.views import act_urls
from registrations.enrollment import views
from registrations.enrollment.api import RegistrationResource
from registrations.enrollment.evidence import views as evidence
from registrations.enrollment.evidence.api import EvidenceResource
from registrations.enrollment.guided_views import RegistrationFormPage
from registrations.enrollment.prior_history.api import RecordedEventDayResource
from registrations.enrollment.prior_history.views import RecordedEventDays
from registrations.enrollment.products.api import ProductResource, WinterFactorResource
from registrations.enrollment.products.views import ProductFormPage, Products, WinterFactorFormPage
from registrations.enrollment.renewals.views import RenewalPage
from registrations.models import Evidence, Registration

urlpatterns = [
    path("registrations/", views.Registrations.as_view(), name="registration-list"),
    path("registrations/add/", RegistrationFormPage.as_view(), name="registration-add"),
    path("registrations/<uuid:pk>/", views.RegistrationPage.as_view(), name="registration-detail"),
    path("registrations/<uuid:pk>/edit/", RegistrationFormPage.as_view(), name="registration-edit"),
    path("registrations/<uuid:pk>/correct/", views.CorrectionPage.as_view(), name="registration-correct"),
    *act_urls("registrations", Registration),
    path("registrations/renew/", RenewalPage.as_view(), name="registration-renew"),
    path("registrations/products/", Products.as_view(), name="product-list"),
    path("registrations/products/add/", ProductFormPage.as_view(), name="product-add"),
    path("registrations/products/<uuid:pk>/edit/", ProductFormPage.as_view(), name="product-edit"),
    path("registrations/products/zwwaf/", WinterFactorFormPage.as_view(), name="winter-factor-add"),
    path("locations/event-days/", RecordedEventDays.as_view(), name="recorded-event-day-list"),
    path("evidence/", evidence.EvidenceList.as_view(), name="evidence-list"),
    path("evidence/add/", evidence.EvidenceFormPage.as_view(), name="evidence-add"),
    path("evidence/<uuid:pk>/file/", DownloadPage.as_view(model=Evidence), name="evidence-download"),
    path("regulators/", evidence.Regulators.as_view(), name="regulator-list"),
]

resources = {
    "recorded-event-days": RecordedEventDayResource,
    "evidence": EvidenceResource,
    "products": ProductResource,
    "registrations": RegistrationResource,
    "winter-factors": WinterFactorResource,
}
