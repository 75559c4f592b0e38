from django.urls import path

from registrations.locations.terms import views

urlpatterns = [
    path("locations/<uuid:pk>/timeline/", views.LocationTimelinePage.as_view(), name="location-timeline"),
    path("locations/<uuid:pk>/change/", views.LocationChangePage.as_view(), name="location-change"),
    path("locations/<uuid:pk>/withdraw/", views.LocationWithdrawalPage.as_view(), name="location-withdraw"),
]

resources: dict[str, type] = {}
