"""Define the models of prices, thresholds, offers, dispatches and events."""

from markets.models.dispatches import Dispatch, DispatchProposal
from markets.models.event_inputs import Capability, EmergencyOffer, ExpectedReduction, Telemetry
from markets.models.events import Event, EventCall, EventDispatch, EventOmission, EventZone
from markets.models.offers import Offer, Portfolio
from markets.models.prices import (
    AddedZoneOffers,
    DeviationRate,
    Fuel,
    FuelPrice,
    LoadDay,
    LoadSeries,
    Market,
    MemberDay,
    MemberSeries,
    PriceDay,
    PriceSeries,
    Study,
    Threshold,
)
