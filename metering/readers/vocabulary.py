"""What the words in headings, titles and descriptive cells mean."""

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache

from core.files.tabular.cleaning import words_of
from metering.readers.options import UNITS


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE = _set("date dt day datetime timestamp ts dttm dtm stamp epoch unix utc gmt ept when")
TIME = _set("time tm hour hours hr he hb hhmm interval int period slot clock minute min")
HOURS = _set("hour hours hr he hb")
START = _set("start starting starts begin beginning begins from hb strt beg")
END = _set("end ending ends ended to stop thru through until he")
# Dates that are about the record or the bill, not the interval.
BOOKKEEPING = _set(
    "revision revised updated update modified created creation inserted processed published bill billing "
    "invoice report run exported extract extracted download downloaded printed generated "
    "install installed peak export import upload uploaded received imported entered posted"
)
LENGTH = _set("duration length len minutes mins seconds secs resolution granularity frequency")
ACCOUNT = _set("account acct acc esiid esi sdi pod said ldc choice")
PLACE = _set("customer premise premises site location service agreement point facility building id")
METER = _set("meter mtr serial device recorder badge")
NUMBER = _set("number no nbr num id identifier")
UNIT = _set("uom unit units measure")
CHANNEL = _set("channel chan ch chnl register")
KIND = CHANNEL | _set(
    "type commodity fuel resource direction flow service description measurement category kind"
)
STATUS = _set("status quality flag flags qc qty estimated estimate notes note code validation")
TOTAL = _set("total totals subtotal sum average avg mean max maximum min minimum peak count summary")

ENERGY = _set("energy consumption consumed")
DEMAND = _set("demand power dmd")
USAGE = ENERGY | DEMAND | _set("usage use used load value values quantity qty electricity electric")
# A price may have an "energy" part and a "value" too.
CONSUMPTION = _set("usage use used load demand consumption consumed")
WEAK_USAGE = _set("reading readings read amount data volume actual")
DELIVERED = _set(
    "delivered del dlv dlvd delivery import imported imports forward fwd consumption consumed inflow "
    "purchased bought"
)
RECEIVED = _set(
    "received rec recv rcv rcvd receive export exported exports reverse generation generated gen surplus "
    "returned return outflow production produced solar pv backfeed sent sold injected injection"
)
OTHER_QUANTITY = _set(
    "kvar kvarh kva kvah var varh vars va vah mvar mvarh mva mvah kqh reactive apparent pf factor "
    "volt volts "
    "voltage amp amps hz therm therms thm ccf mcf cf hcf dth btu mmbtu gal gallons kgal gas water steam "
    "pulse pulses"
)
PRICE = _set("price prices lmp lmps rtlmp dalmp lbmp spp mcp congestion")
MARKETS = _set("real time rt day ahead da hourly total system energy")
# Neither money nor anything that a meter measures.
MEASURES = _set(
    "% ° percent percentage pct temp temperature humidity deg degrees degf degc fahrenheit celsius"
)
NOT_LOAD = (PRICE | MEASURES) | _set(
    "cost costs charge charges rate usd dollars cents $ "
    "weather multiplier mult constant carbon emissions co baseline cbl forecast plc nspl year month week "
    "weekday dow index row seq sequence version zip tou dst holiday loss losses name address phone"
)
# Not load by themselves, though "Pressure pump kWh" is.
WEATHER = _set("dew dewpoint pressure precipitation irradiance speed cloud")
# A heading that ends in one of these is of codes, as "Load zone" is.
CODES = NUMBER | _set("zone area node pnode type")
# The words around a quantity in a title that names nothing else.
TITLE_WORDS = (USAGE | TOTAL) | _set(
    "of by for in the hour interval minute data report history pjm zone zonal node hub locational marginal "
    "settlement market spot wholesale unit units outdoor outside air relative f c"
)
ON_SITE = _set("production produced solar pv gross")
THOUSANDFOLD = {"w": "kw", "wh": "kwh", "kw": "mw", "kwh": "mwh"}
RUNNING_TOTAL = _set("cumulative cum register odometer dial accumulated running lifetime ytd mtd")
REPEAT = _set("repeat repeated duplicate dup fold dst daylight occurrence extra ambiguous")

# The two sides of a meter. PJM's distribution companies also go by their names.
GRID = _set(
    "grid utility util company network supplier edc ldc pjm "
    "aep aps bge comed delmarva dominion dpl duke duquesne jcpl peco penelec pepco ppl pseg"
)
SITE = _set("customer consumer member you home house site premise premises facility building")
MOVED = _set("delivered del dlvd received rec recv rcvd sent supplied imported exported")
LINKS = _set("to into from by the distribution")
FLOW = re.compile(
    rf"\b(?:({'|'.join(MOVED)}) (?:[km]?wh? |energy )?)?"
    r"(to|into|from|by) (?:the )?(?:electric |distribution )?([a-z]+)"
)
RECEIVED_BY_WHOM = re.compile(r"\b(?:received|rec|recv|rcvd) (?:from|by)\b|\bcustomer received\b")

STEMS = (
    DATE | TIME | START | END | ACCOUNT | METER | NUMBER | USAGE | WEAK_USAGE | _set("net zone local type")
)
STEM = re.compile("|".join(sorted((stem for stem in STEMS if len(stem) > 1), key=len, reverse=True)))
SPELLED_UNIT = re.compile(r"\b(?:([km])(?:ilo|ega)? ?)?w(?:atts?)?(?: ?(h)(?:(?:ou)?rs?)?)?\b(?! end| beg)")
PER_UNIT = re.compile(
    r"(?:[$¢€£]|(?<![a-z])(?:usd|eur|dollars?|cents?|c(?=/)))"
    r"[ _]*(?:/|per)?[ _]*[km]w(?:hr?)?(?![a-z])",
    re.IGNORECASE,
)


@lru_cache(maxsize=16_384)
def words(text: str) -> tuple[str, ...]:
    """Also parts words that were run together, as in STARTTIME, and shortens units and flows."""
    found: list[str] = []
    for word in words_of(text):
        stems = STEM.findall(word)
        found += stems if "".join(stems) == word else [word]
    return _with_plain_flow(SPELLED_UNIT.sub(_abbreviated, " ".join(found)))


def _with_plain_flow(text: str) -> tuple[str, ...]:
    """A party outweighs the verb: "received from utility" becomes "imported", as "to customer" does."""
    for verb, preposition, party in FLOW.findall(text):
        if party in GRID | SITE and (verb or (preposition != "by" and party in GRID | {"customer"})):
            takes = preposition.endswith("to") or (preposition == "by" and verb.startswith("r"))
            rest = (w for w in text.split() if w not in MOVED | GRID | SITE | LINKS)
            return (*rest, "imported" if takes == (party in SITE) else "exported")
    return tuple(text.split())


def _abbreviated(unit: re.Match[str]) -> str:
    return f"{unit[1] or ''}w{unit[2] or ''}"


def mentions(text: str, vocabulary: Set[str]) -> bool:
    return not vocabulary.isdisjoint(words(text))


@dataclass(frozen=True)
class Meaning:
    """What a text says of some readings. `foreign` ones are not electric load: gas, say, or a `price`.

    `direction` is "unclear" where it depends on who a named party is.
    """

    unit: str = ""
    direction: str = ""
    foreign: bool = False
    price: bool = False

    def over(self, other: "Meaning") -> "Meaning":
        """This, with what it leaves unsaid taken from the other."""
        foreign = self.foreign or (other.foreign and not self.unit)
        price = foreign and (self.price or other.price)
        return Meaning(self.unit or other.unit, self.direction or other.direction, foreign, price)


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    found = set(words(text))
    units = [word for word in words(text) if word in UNITS]
    if PER_UNIT.search(text[:300]) or (found & PRICE and not found & CONSUMPTION):
        return Meaning(foreign=True, price=True)
    if found.isdisjoint(ON_SITE | {"generator"}) and RECEIVED_BY_WHOM.search(" ".join(words(text))):
        direction = "unclear"
    elif "net" in found:
        direction = "received" if found & RECEIVED and not found & DELIVERED else "net"
    elif found & RECEIVED or (units and found & {"out", "rev"}):
        direction = "received"
    else:
        direction = "delivered" if found & DELIVERED else ""
    if re.search(r"\b(x 1000|x 1 000|thousands?|000 s)\b", " ".join(words(text))):
        units = [THOUSANDFOLD.get(unit, unit) for unit in units]
    foreign = bool(found & OTHER_QUANTITY - ({"gas", "water"} if "electric" in found else set()))
    return Meaning(units[0] if len(set(units)) == 1 else "", direction, foreign)


def is_description(text: str) -> bool:
    """Made only of words about kinds of reading, as "Gas usage" is and "Acme Gas Works" is not."""
    known = USAGE | DELIVERED | RECEIVED | OTHER_QUANTITY | KIND | WEAK_USAGE | UNITS.keys()
    return bool(words(text)) and set(words(text)) <= known | _set("net natural interval active real grid")


def other_subject(title: str) -> Meaning | None:
    """What a title says that its table holds in place of load. "Price Chopper" is only a name."""
    found = {word for word in words(title) if not word.isdigit()}
    is_plain = found <= PRICE | MEASURES | MARKETS | TITLE_WORDS
    if meaning_of(title).price and (is_plain or found & PRICE != {"price"} or PER_UNIT.search(title[:300])):
        return Meaning(foreign=True, price=True)
    # "Usage and temperature" has load too, but "Percent of peak load" has none.
    if is_plain and found & MEASURES and (found.isdisjoint(USAGE) or "of" in found):
        return Meaning(foreign=True)
    return None


def names_a_market(heading: str) -> bool:
    """True of "RT" or "Day-ahead" alone, which head the prices of that market."""
    return " ".join(words(heading)) in ("rt", "da", "real time", "day ahead")


def names_a_pricing_node(heading: str) -> bool:
    """A bare "node" may be a logger's."""
    return mentions(heading, {"pnode", "pnodeid"}) or {"pricing", "node"} <= set(words(heading))


def beside_the_load(text: str) -> str:
    """Which kind of figure that is neither load nor exports it names, as "Generator" or "CBL" does."""
    found = set(words(text))
    if len(found) > 3:
        return ""
    if "generator" in found or (found & _set("hourly minute") and "gen" in found):
        return "generator"
    return "baseline" if found & _set("cbl baseline") else "forecast" if "forecast" in found else ""


def pass_code(text: str) -> int:
    """A cell of a column that flags the repeated hour: 0 for no, 1 for yes or first, and 2 for second."""
    word = text.strip().lower()
    if word in ("2", "2nd", "second", "b", "s", "st", "std", "standard", "es", "est"):
        return 2
    return int(word not in ("", "-", "0", "0.0", "n", "no", "f", "false", "n/a"))


def stamps_named(text: str) -> str:
    starts, ends = mentions(text, START), mentions(text, END)
    return "" if starts == ends else "beginning" if starts else "ending"


def names_time(text: str) -> bool:
    return len(words(text)) <= 9 and mentions(text, DATE | TIME | START | END)


def identity_rank(text: str) -> tuple[str, int] | None:
    """Whether a heading names an account or a meter, and how surely: lower is surer."""
    found = set(words(text))
    if len(found) > 5 or found & (DATE | UNITS.keys() | UNIT | CHANNEL | STATUS | USAGE - {"electric"}):
        return None
    if found & _set("type class address rate multiplier constant read reading time count manager"):
        return None
    named = 4 * ("name" in found)
    if found == {"service", "point"}:
        return "account", 2
    if found & ACCOUNT:
        return "account", named + bool(found & _set("supplier egs billing"))
    if found & METER:
        return "meter", named
    if found & PLACE - {"id"} and found & NUMBER and not found & _set("interval row record"):
        return "account", 2
    if len(found - {"name"}) <= 1 and found & (PLACE | {"name"}) - {"service", "point"}:
        return "label", 0
    return None
