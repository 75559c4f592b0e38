from django.urls import path

from registrations.locations import views
from registrations.locations.api import CustomerResource, LocationResource
from registrations.locations.archive.views import RemovalPage, RestorationPage
from registrations.locations.readings import views as readings
from registrations.locations.readings.api import MeterUploadResource, ReadingCorrectionResource
from registrations.locations.terms import views as terms
from registrations.models import Customer, Location

urlpatterns = [
    path("customers/", views.Customers.as_view(), name="customer-list"),
    path("customers/add/", views.CustomerFormPage.as_view(), name="customer-add"),
    path("customers/<uuid:pk>/", views.CustomerPage.as_view(), name="customer-detail"),
    path("customers/<uuid:pk>/edit/", views.CustomerFormPage.as_view(), name="customer-edit"),
    path("locations/", views.Locations.as_view(), name="location-list"),
    path("locations/add/", views.LocationFormPage.as_view(), name="location-add"),
    path("locations/<uuid:pk>/", views.LocationPage.as_view(), name="location-detail"),
    path("locations/<uuid:pk>/edit/", views.LocationFormPage.as_view(), name="location-edit"),
    path("locations/<uuid:pk>/readings/", readings.ReadingsPage.as_view(), name="location-readings"),
    path("uploads/meter-data/", readings.MeterUploadPage.as_view(), name="meter-upload-add"),
    path("uploads/meter-data/template/", readings.MeterTemplate.as_view(), name="meter-template"),
    path("uploads/correction/", readings.ReadingCorrectionPage.as_view(), name="reading-correction-add"),
    path("customers/<uuid:pk>/remove/", RemovalPage.as_view(model=Customer), name="customer-remove"),
    path("customers/<uuid:pk>/restore/", RestorationPage.as_view(model=Customer), name="customer-restore"),
    path("locations/<uuid:pk>/remove/", RemovalPage.as_view(model=Location), name="location-remove"),
    path("locations/<uuid:pk>/restore/", RestorationPage.as_view(model=Location), name="location-restore"),
    path("locations/<uuid:pk>/timeline/", terms.LocationTimelinePage.as_view(), name="location-timeline"),
    path("locations/<uuid:pk>/change/", terms.LocationChangePage.as_view(), name="location-change"),
    path("locations/<uuid:pk>/withdraw/", terms.LocationWithdrawalPage.as_view(), name="location-withdraw"),
]

resources = {
    "customers": CustomerResource,
    "locations": LocationResource,
    "meter-uploads": MeterUploadResource,
    "reading-corrections": ReadingCorrectionResource,
}
