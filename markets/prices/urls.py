from django.urls import path

from markets.prices.api import FuelPriceResource, MarketUploadResource, PriceResource, ZonalLoadResource
from markets.prices.member_loads import views as member_loads
from markets.prices.member_loads.api import MemberLoadResource, MemberLoadUploadResource
from markets.prices.rates.api import DeviationRateResource, ThresholdResource
from markets.prices.rates.views import DeviationRateFormPage, Rates, ThresholdFormPage, VoidThresholdPage
from markets.prices.views import MarketUploadPage, NodePrices, Prices, ZoneLoad

urlpatterns = [
    path("prices/", Prices.as_view(), name="price-list"),
    path("prices/load/", MarketUploadPage.as_view(), name="market-upload-add"),
    path("prices/nodes/<uuid:pk>/", NodePrices.as_view(), name="node-prices"),
    path("prices/zones/<uuid:pk>/", ZoneLoad.as_view(), name="zone-load"),
    path("member-loads/", member_loads.MemberLoads.as_view(), name="member-load-list"),
    path("member-loads/load/", member_loads.MemberLoadUpload.as_view(), name="member-load-add"),
    path("member-loads/template/", member_loads.MemberLoadTemplate.as_view(), name="member-load-template"),
    path("member-loads/<uuid:pk>/", member_loads.MemberLoadPage.as_view(), name="member-load-detail"),
    path("rates/", Rates.as_view(), name="rate-list"),
    path("rates/threshold/", ThresholdFormPage.as_view(), name="threshold-add"),
    path("rates/threshold/void/", VoidThresholdPage.as_view(), name="threshold-void"),
    path("rates/deviation/", DeviationRateFormPage.as_view(), name="deviation-rate-add"),
]
resources = {
    "deviation-rates": DeviationRateResource,
    "fuel-prices": FuelPriceResource,
    "market-uploads": MarketUploadResource,
    "member-load-uploads": MemberLoadUploadResource,
    "member-loads": MemberLoadResource,
    "prices": PriceResource,
    "thresholds": ThresholdResource,
    "zonal-loads": ZonalLoadResource,
}
