from django.urls import path

from core.workflow.views import act_urls
from markets.models import DispatchProposal, Offer
from markets.net_benefits import public_views
from markets.net_benefits import views as studies
from markets.net_benefits.api import PublicThresholdResource, StudyResource
from markets.offers import views as offers
from markets.offers.api import DispatchProposalResource, OfferResource, PortfolioResource
from markets.offers.dispatches import views
from markets.offers.dispatches.api import DispatchResource
from markets.prices import views as prices
from markets.prices.api import FuelPriceResource, MarketUploadResource, PriceResource, ZonalLoadResource
from markets.prices.member_loads import views as member_loads
from markets.prices.member_loads.api import MemberLoadResource, MemberLoadUploadResource
from markets.prices.rates import views as rates
from markets.prices.rates.api import DeviationRateResource, ThresholdResource

urlpatterns = [
    path("dispatches/", views.Dispatches.as_view(), name="dispatch-list"),
    path("dispatches/add/", views.DispatchFormPage.as_view(), name="dispatch-add"),
    path("dispatches/<uuid:pk>/", views.DispatchPage.as_view(), name="dispatch-detail"),
    path("dispatches/<uuid:pk>/correct/", views.DispatchFormPage.as_view(), name="dispatch-edit"),
    path("dispatches/<uuid:pk>/void/", views.VoidDispatchPage.as_view(), name="dispatch-void"),
    path("dispatches/<uuid:pk>/restore/", views.RestoreDispatchPage.as_view(), name="dispatch-restore"),
    path("dispatches/proposed/", offers.Proposals.as_view(), name="dispatchproposal-list"),
    path("dispatches/proposed/<uuid:pk>/", offers.ProposalPage.as_view(), name="dispatchproposal-detail"),
    *act_urls("dispatches/proposed", DispatchProposal),
    path("offers/", offers.Offers.as_view(), name="offer-list"),
    path("offers/add/", offers.OfferFormPage.as_view(), name="offer-add"),
    path("offers/<uuid:pk>/", offers.OfferPage.as_view(), name="offer-detail"),
    path("offers/<uuid:pk>/revise/", offers.OfferFormPage.as_view(), name="offer-edit"),
    *act_urls("offers", Offer),
    path("offers/portfolios/", offers.Portfolios.as_view(), name="portfolio-list"),
    path("offers/portfolios/add/", offers.PortfolioFormPage.as_view(), name="portfolio-add"),
    path("offers/portfolios/<uuid:pk>/", offers.PortfolioPage.as_view(), name="portfolio-detail"),
    path("offers/portfolios/<uuid:pk>/change/", offers.PortfolioFormPage.as_view(), name="portfolio-edit"),
    path("prices/", prices.Prices.as_view(), name="price-list"),
    path("prices/load/", prices.MarketUploadPage.as_view(), name="market-upload-add"),
    path("prices/nodes/<uuid:pk>/", prices.NodePrices.as_view(), name="node-prices"),
    path("prices/zones/<uuid:pk>/", prices.ZoneLoad.as_view(), name="zone-load"),
    path("member-loads/", member_loads.MemberLoads.as_view(), name="member-load-list"),
    path("member-loads/load/", member_loads.MemberLoadUpload.as_view(), name="member-load-add"),
    path("member-loads/template/", member_loads.MemberLoadTemplate.as_view(), name="member-load-template"),
    path("member-loads/<uuid:pk>/", member_loads.MemberLoadPage.as_view(), name="member-load-detail"),
    path("rates/", rates.Rates.as_view(), name="rate-list"),
    path("rates/threshold/", rates.ThresholdFormPage.as_view(), name="threshold-add"),
    path("rates/threshold/void/", rates.VoidThresholdPage.as_view(), name="threshold-void"),
    path("rates/studies/", studies.Studies.as_view(), name="study-list"),
    path("rates/studies/add/", studies.StudyFormPage.as_view(), name="study-add"),
    path("rates/studies/<uuid:pk>/", studies.StudyPage.as_view(), name="study-detail"),
    path("rates/studies/<uuid:pk>/again/", studies.StudyFormPage.as_view(), name="study-rerun"),
    path("rates/studies/<uuid:pk>/file/", studies.StudyDownload.as_view(), name="study-download"),
    path("public/net-benefits/", public_views.PublicThresholds.as_view(), name="public-threshold-list"),
    path(
        "public/net-benefits/<slug:month>/", public_views.PublicThreshold.as_view(), name="public-threshold"
    ),
    path("rates/deviation/", rates.DeviationRateFormPage.as_view(), name="deviation-rate-add"),
]

resources = {
    "deviation-rates": DeviationRateResource,
    "dispatch-proposals": DispatchProposalResource,
    "dispatches": DispatchResource,
    "fuel-prices": FuelPriceResource,
    "market-uploads": MarketUploadResource,
    "member-load-uploads": MemberLoadUploadResource,
    "member-loads": MemberLoadResource,
    "offers": OfferResource,
    "portfolios": PortfolioResource,
    "prices": PriceResource,
    "net-benefits": PublicThresholdResource,
    "studies": StudyResource,
    "thresholds": ThresholdResource,
    "zonal-loads": ZonalLoadResource,
}
