from django.urls import path

from compliance.capacity import api
from compliance.capacity.commitments import views as commitment_views
from compliance.capacity.comparison import views as choice_views
from compliance.capacity.earnings import views as earnings_views
from compliance.capacity.results import views
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.results import CapacityResult
from core.workflow.views import act_urls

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
    path("capacity/commitments/", commitment_views.Commitments.as_view(), name="commitment-list"),
    path("capacity/commitments/add/", commitment_views.CommitmentFormPage.as_view(), name="commitment-add"),
    path(
        "capacity/commitments/<uuid:pk>/", commitment_views.CommitmentPage.as_view(), name="commitment-detail"
    ),
    path(
        "capacity/commitments/<uuid:pk>/edit/",
        commitment_views.CommitmentFormPage.as_view(),
        name="commitment-edit",
    ),
    path("capacity/earnings/", earnings_views.CapacityEarnings.as_view(), name="capacity-earning-list"),
    path("capacity/rates/", commitment_views.RatesList.as_view(), name="chargerates-list"),
    path("capacity/rates/add/", commitment_views.RatesFormPage.as_view(), name="chargerates-add"),
    path("capacity/methods/", choice_views.Choices.as_view(), name="comparisonchoice-list"),
    path("capacity/methods/add/", choice_views.ChoiceFormPage.as_view(), name="comparisonchoice-add"),
    path("capacity/methods/<uuid:pk>/", choice_views.ChoicePage.as_view(), name="comparisonchoice-detail"),
    *act_urls("capacity/methods", ComparisonChoice),
    path(
        "capacity/temperatures/add/", choice_views.TemperatureUpload.as_view(), name="temperature-upload-add"
    ),
    path(
        "capacity/temperatures/<uuid:pk>/", choice_views.StationPage.as_view(), name="weatherstation-detail"
    ),
]

resources = {
    "commitments": api.CommitmentResource,
    "capacity-earnings": earnings_views.CapacityEarningResource,
    "charge-rates": api.ChargeRatesResource,
    "capacity-results": api.CapacityResultResource,
    "location-performances": api.LocationPerformanceResource,
    "comparison-methods": api.ComparisonChoiceResource,
    "weather-stations": api.WeatherStationResource,
    "temperature-uploads": api.TemperatureUploadResource,
}
