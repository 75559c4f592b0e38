from django.urls import path

from core.workflow.views import act_urls
from markets.models import DispatchProposal, Offer
from markets.offers.api import OfferResource
from markets.offers.dispatches import views as dispatches
from markets.offers.dispatches.api import DispatchResource
from markets.offers.portfolios.api import PortfolioResource
from markets.offers.portfolios.views import PortfolioFormPage, PortfolioPage, Portfolios
from markets.offers.proposals.api import DispatchProposalResource
from markets.offers.proposals.views import ProposalPage, Proposals
from markets.offers.views import OfferFormPage, OfferPage, Offers

urlpatterns = [
    path("dispatches/", dispatches.Dispatches.as_view(), name="dispatch-list"),
    path("dispatches/add/", dispatches.DispatchFormPage.as_view(), name="dispatch-add"),
    path("dispatches/<uuid:pk>/", dispatches.DispatchPage.as_view(), name="dispatch-detail"),
    path("dispatches/<uuid:pk>/correct/", dispatches.DispatchFormPage.as_view(), name="dispatch-edit"),
    path("dispatches/<uuid:pk>/void/", dispatches.VoidDispatchPage.as_view(), name="dispatch-void"),
    path("dispatches/<uuid:pk>/restore/", dispatches.RestoreDispatchPage.as_view(), name="dispatch-restore"),
    path("dispatches/proposed/", Proposals.as_view(), name="dispatchproposal-list"),
    path("dispatches/proposed/<uuid:pk>/", ProposalPage.as_view(), name="dispatchproposal-detail"),
    *act_urls("dispatches/proposed", DispatchProposal),
    path("offers/", Offers.as_view(), name="offer-list"),
    path("offers/add/", OfferFormPage.as_view(), name="offer-add"),
    path("offers/<uuid:pk>/", OfferPage.as_view(), name="offer-detail"),
    path("offers/<uuid:pk>/revise/", OfferFormPage.as_view(), name="offer-edit"),
    *act_urls("offers", Offer),
    path("offers/portfolios/", Portfolios.as_view(), name="portfolio-list"),
    path("offers/portfolios/add/", PortfolioFormPage.as_view(), name="portfolio-add"),
    path("offers/portfolios/<uuid:pk>/", PortfolioPage.as_view(), name="portfolio-detail"),
    path("offers/portfolios/<uuid:pk>/change/", PortfolioFormPage.as_view(), name="portfolio-edit"),
]
resources = {
    "dispatch-proposals": DispatchProposalResource,
    "dispatches": DispatchResource,
    "offers": OfferResource,
    "portfolios": PortfolioResource,
}
