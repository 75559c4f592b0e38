from django.urls import path

from compliance.capacity.commitments import views as commitments
from compliance.capacity.commitments.api import ChargeRatesResource, CommitmentResource
from compliance.capacity.comparison import views as comparison
from compliance.capacity.comparison.api import (
    ComparisonChoiceResource,
    TemperatureUploadResource,
    WeatherStationResource,
)
from compliance.capacity.deficiency.api import DeficiencyResource
from compliance.capacity.deficiency.views import Deficiencies, DeficiencyPage
from compliance.capacity.earnings.api import CapacityEarningResource
from compliance.capacity.earnings.views import CapacityEarnings
from compliance.capacity.exposure.api import ExposureResource
from compliance.capacity.exposure.views import ExposurePage
from compliance.capacity.requested_tests import views as requested
from compliance.capacity.requested_tests.api import CapacityTestRequestResource
from compliance.capacity.results.api import CapacityResultResource, LocationPerformanceResource
from compliance.capacity.results.views import LocationPage, ResultLocations, ResultPage, Results
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.requested_tests import CapacityTestRequest
from compliance.models.results import CapacityResult
from core.workflow.views import act_urls

urlpatterns = [
    path("capacity/", Results.as_view(), name="capacityresult-list"),
    path("capacity/results/<uuid:pk>/", ResultPage.as_view(), name="capacityresult-detail"),
    path(
        "capacity/results/<uuid:pk>/locations/",
        ResultLocations.as_view(),
        name="capacityresult-locations",
    ),
    # This comes before the other acts, so that the result's button leads to the whole form.
    path(
        "capacity/results/<uuid:pk>/act/request_retest/",
        requested.RetestPage.as_view(),
        name="capacityresult-retest",
    ),
    *act_urls("capacity/results", CapacityResult),
    path("test-requests/", requested.Requests.as_view(), name="capacitytestrequest-list"),
    path("test-requests/add/", requested.AskPage.as_view(), name="capacitytestrequest-add"),
    path("test-requests/<uuid:pk>/", requested.RequestPage.as_view(), name="capacitytestrequest-detail"),
    path("test-requests/<uuid:pk>/edit/", requested.ChangePage.as_view(), name="capacitytestrequest-edit"),
    path(
        "test-requests/<uuid:pk>/sites/", requested.RequestSites.as_view(), name="capacitytestrequest-sites"
    ),
    *act_urls("test-requests", CapacityTestRequest),
    path("capacity/locations/<uuid:pk>/", LocationPage.as_view(), name="locationperformance-detail"),
    path("capacity/commitments/", commitments.Commitments.as_view(), name="commitment-list"),
    path("capacity/commitments/add/", commitments.CommitmentFormPage.as_view(), name="commitment-add"),
    path("capacity/commitments/<uuid:pk>/", commitments.CommitmentPage.as_view(), name="commitment-detail"),
    path(
        "capacity/commitments/<uuid:pk>/edit/",
        commitments.CommitmentFormPage.as_view(),
        name="commitment-edit",
    ),
    path("capacity/deficiency/", Deficiencies.as_view(), name="deficiency-list"),
    path("capacity/deficiency/<uuid:pk>/", DeficiencyPage.as_view(), name="deficiency-detail"),
    path("capacity/exposure/", ExposurePage.as_view(), name="exposure"),
    path("capacity/earnings/", CapacityEarnings.as_view(), name="capacity-earning-list"),
    path("capacity/rates/", commitments.RatesList.as_view(), name="chargerates-list"),
    path("capacity/rates/add/", commitments.RatesFormPage.as_view(), name="chargerates-add"),
    path("capacity/methods/", comparison.Choices.as_view(), name="comparisonchoice-list"),
    path("capacity/methods/add/", comparison.ChoiceFormPage.as_view(), name="comparisonchoice-add"),
    path("capacity/methods/<uuid:pk>/", comparison.ChoicePage.as_view(), name="comparisonchoice-detail"),
    *act_urls("capacity/methods", ComparisonChoice),
    path("capacity/temperatures/add/", comparison.TemperatureUpload.as_view(), name="temperature-upload-add"),
    path("capacity/temperatures/<uuid:pk>/", comparison.StationPage.as_view(), name="weatherstation-detail"),
]

resources = {
    "commitments": CommitmentResource,
    "deficiencies": DeficiencyResource,
    "exposure": ExposureResource,
    "capacity-earnings": CapacityEarningResource,
    "charge-rates": ChargeRatesResource,
    "capacity-results": CapacityResultResource,
    "test-requests": CapacityTestRequestResource,
    "location-performances": LocationPerformanceResource,
    "comparison-methods": ComparisonChoiceResource,
    "weather-stations": WeatherStationResource,
    "temperature-uploads": TemperatureUploadResource,
}
