"""Store settlements, their calculations, the ledger, allocations and bills."""

from settlements.models.allocations import AllocatedHour, Allocation, NetPurchase
from settlements.models.bills import Bill, BilledEntry, BillLine, ClosedMonth
from settlements.models.calculations import Calculation, Line, LocationBaseline
from settlements.models.ledger import Clearing, LedgerEntry, LocationEarning, Posting, ReserveCredit
from settlements.models.missing_data import LackingReadings, MarketGap
from settlements.models.settlements import Settlement
from settlements.models.shadow import ReportedHour
from settlements.models.suspensions import Suspension
