from django.urls import path

from compliance.models.performance import CapacityResult, ComparisonChoice
from compliance.performance import api, views
from core.views.acts import act_urls

urlpatterns = [
    path("capacity/", views.Results.as_view(), name="capacityresult-list"),
    path("capacity/results/<uuid:pk>/", views.ResultPage.as_view(), name="capacityresult-detail"),
    path(
        "capacity/results/<uuid:pk>/locations/",
        views.ResultLocations.as_view(),
        name="capacityresult-locations",
    ),
    *act_urls("capacity/results", CapacityResult),
    path("capacity/locations/<uuid:pk>/", views.LocationPage.as_view(), name="locationperformance-detail"),
    path("capacity/commitments/", views.Commitments.as_view(), name="commitment-list"),
    path("capacity/commitments/add/", views.CommitmentFormPage.as_view(), name="commitment-add"),
    path("capacity/commitments/<uuid:pk>/", views.CommitmentPage.as_view(), name="commitment-detail"),
    path("capacity/commitments/<uuid:pk>/edit/", views.CommitmentFormPage.as_view(), name="commitment-edit"),
    path("capacity/rates/", views.RatesList.as_view(), name="chargerates-list"),
    path("capacity/rates/add/", views.RatesFormPage.as_view(), name="chargerates-add"),
    path("capacity/methods/", views.Choices.as_view(), name="comparisonchoice-list"),
    path("capacity/methods/add/", views.ChoiceFormPage.as_view(), name="comparisonchoice-add"),
    path("capacity/methods/<uuid:pk>/", views.ChoicePage.as_view(), name="comparisonchoice-detail"),
    *act_urls("capacity/methods", ComparisonChoice),
    path("capacity/temperatures/add/", views.TemperatureUpload.as_view(), name="temperature-upload-add"),
    path("capacity/temperatures/<uuid:pk>/", views.StationPage.as_view(), name="weatherstation-detail"),
]

resources = {
    "commitments": api.CommitmentResource,
    "charge-rates": api.ChargeRatesResource,
    "capacity-results": api.CapacityResultResource,
    "location-performances": api.LocationPerformanceResource,
    "comparison-methods": api.ComparisonChoiceResource,
    "weather-stations": api.WeatherStationResource,
    "temperature-uploads": api.TemperatureUploadResource,
}
