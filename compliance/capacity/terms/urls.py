from django.urls import path

from compliance.capacity.terms import views
from compliance.capacity.terms.api import AccreditationResource, YearTermsResource, ZonePricesResource

urlpatterns = [
    path("capacity/terms/", views.TermsPage.as_view(), name="capacity-terms"),
    path("capacity/terms/<int:pk>/edit/", views.TermsFormPage.as_view(), name="capacity-terms-edit"),
    path("capacity/terms/accreditation/", views.AccreditationFormPage.as_view(), name="accreditation-add"),
    path("capacity/terms/zone/", views.ZonePricesFormPage.as_view(), name="zoneprices-add"),
]

resources = {
    "capacity-terms": YearTermsResource,
    "accreditations": AccreditationResource,
    "zone-prices": ZonePricesResource,
}
