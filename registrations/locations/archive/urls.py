from django.urls import path

from registrations.locations.archive.views import RemovalPage, RestorationPage
from registrations.models import Customer, Location

urlpatterns = [
    path("customers/<uuid:pk>/remove/", RemovalPage.as_view(model=Customer), name="customer-remove"),
    path("customers/<uuid:pk>/restore/", RestorationPage.as_view(model=Customer), name="customer-restore"),
    path("locations/<uuid:pk>/remove/", RemovalPage.as_view(model=Location), name="location-remove"),
    path("locations/<uuid:pk>/restore/", RestorationPage.as_view(model=Location), name="location-restore"),
]
