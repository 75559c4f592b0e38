"""Store settlements, their calculations, the ledger, allocations and bills."""

from settlements.models.allocations import AllocatedHour, Allocation
from settlements.models.bills import Bill, BilledEntry, BillLine, ClosedMonth
from settlements.models.calculations import Calculation, Line, LocationBaseline
from settlements.models.earnings import LocationEarning
from settlements.models.ledger import Clearing, LedgerEntry, Posting, ReserveCredit
from settlements.models.missing_data import LackingReadings, MarketGap
from settlements.models.purchases import NetPurchase
from settlements.models.settlements import Settlement
from settlements.models.shadow import ReportedHour
from settlements.models.suspensions import Suspension
