"""List the words by which headings and titles name dates, meters, units and kinds of reading."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE = word_set("date dt day datetime timestamp ts dttm dtm stamp epoch unix utc gmt ept when")
TIME = word_set("time tm hour hours hr he hb hhmm interval int period slot clock minute min")
HOURS = word_set("hour hours hr he hb")
START = word_set("start starting starts begin beginning begins from hb strt beg")
END = word_set("end ending ends ended to stop thru through until he")
WHEN = DATE | TIME | START | END
# These name dates that are about the record or the bill, not the interval.
BOOKKEEPING = word_set(
    "revision revised updated update modified created creation inserted processed published bill billing "
    "invoice report run exported extract extracted download downloaded printed generated "
    "install installed peak export import upload uploaded received imported entered posted"
)
LENGTH = word_set("duration length len minutes mins seconds secs resolution granularity frequency")
ACCOUNT = word_set("account acct acc esiid esi sdi pod said ldc choice")
PLACE = word_set("customer premise premises site location service agreement point facility building id")
METER = word_set("meter mtr serial device recorder badge")
NUMBER = word_set("number no nbr num id identifier")
UNIT = word_set("uom unit units measure")
CHANNEL = word_set("channel chan ch chnl register")
KIND = CHANNEL | word_set(
    "type commodity fuel resource direction flow service description measurement category kind"
)
STATUS = word_set("status quality flag flags qc qty estimated estimate notes note code validation")
TOTAL = word_set("total totals subtotal sum average avg mean max maximum min minimum peak count summary")

ENERGY = word_set("energy consumption consumed")
DEMAND = word_set("demand power dmd")
USAGE = ENERGY | DEMAND | word_set("usage use used load value values quantity qty electricity electric")
# A price may have an "energy" part and a "value" too.
CONSUMPTION = word_set("usage use used load demand consumption consumed")
WEAK_USAGE = word_set("reading readings read amount data volume actual")
DELIVERED = word_set(
    "delivered del dlv dlvd delivery import imported imports forward fwd consumption consumed inflow "
    "purchased bought"
)
RECEIVED = word_set(
    "received rec recv rcv rcvd receive export exported exports reverse generation generated gen surplus "
    "returned return outflow production produced solar pv backfeed sent sold injected injection"
)
ANY_USAGE = USAGE | WEAK_USAGE
QUANTITY = ANY_USAGE | DELIVERED | RECEIVED
OTHER_QUANTITY = word_set(
    "kvar kvarh kva kvah var varh vars va vah mvar mvarh mva mvah kqh reactive apparent pf factor "
    "volt volts "
    "voltage amp amps hz therm therms thm ccf mcf cf hcf dth btu mmbtu gal gallons kgal gas water steam "
    "pulse pulses"
)
PRICE = word_set("price prices lmp lmps rtlmp dalmp lbmp spp mcp congestion")
MARKETS = word_set("real time rt day ahead da hourly total system energy")
# These quantities are neither money nor anything that a meter measures.
MEASURES = word_set(
    "% ° percent percentage pct temp temperature humidity deg degrees degf degc fahrenheit celsius"
)
NOT_LOAD = (PRICE | MEASURES) | word_set(
    "cost costs charge charges rate usd dollars cents $ "
    "weather multiplier mult constant carbon emissions co baseline cbl forecast plc nspl year month week "
    "weekday dow index row seq sequence version zip tou dst holiday loss losses name address phone"
)
# These are not load by themselves, though "Pressure pump kWh" is.
WEATHER = word_set("dew dewpoint pressure precipitation irradiance speed cloud")
# A heading that ends in one of these is of codes, as "Load zone" is.
CODES = NUMBER | word_set("zone area node pnode type")
# The words around a quantity in a title that names nothing else.
TITLE_WORDS = (USAGE | TOTAL) | word_set(
    "of by for in the hour interval minute data report history pjm zone zonal node hub locational marginal "
    "settlement market spot wholesale unit units outdoor outside air relative f c"
)
ON_SITE = word_set("production produced solar pv gross")
RUNNING_TOTAL = word_set("cumulative cum register odometer dial accumulated running lifetime ytd mtd")
REPEAT = word_set("repeat repeated duplicate dup fold dst daylight occurrence extra ambiguous")

# The two sides of a meter. PJM's distribution companies also go by their names.
GRID = word_set(
    "grid utility util company network supplier edc ldc pjm "
    "aep aps bge comed delmarva dominion dpl duke duquesne jcpl peco penelec pepco ppl pseg"
)
SITE = word_set("customer consumer member you home house site premise premises facility building")
MOVED = word_set("delivered del dlvd received rec recv rcvd sent supplied imported exported")
LINKS = word_set("to into from by the distribution")
