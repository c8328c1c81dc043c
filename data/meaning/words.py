"""What the words of a heading or a level hint at. A hint orders the guesses, and the values decide."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

Concept = Literal[
    "paid", "reserve", "incurred", "recovery", "expense", "part", "amount", "not_money", "total", "net",
    "to_date", "change", "previous", "decrease", "reversal", "date", "accident", "report", "close",
    "valuation", "movement", "last", "other_date", "claim", "number", "policy", "not_the_claim", "sequence",
    "type", "status", "open", "closed", "line", "rate", "currency",
]  # fmt: skip

# Stems, without accents, that may stand anywhere. One between < and > must be a whole word, and _ is any gap.
_STEMS: dict[Concept, str] = {
    "paid": """(?<!un)paid payment payout disburs <pay|pd|pmts?|pymts?|pymnt|ptd> cheque check_am
        kifizet wyplat wyplac
        zahlung zahlt <regle|reglements?|paye> paiement <pag(ado|ato|os?|amenti)> betaald liquidat""",
    "reserve": """reserv outstand unpaid estimat provision prov$ remaining future
        <res|rsv|resv|os|o_s|osr|oslr|ocl|ocr> <case|rbns> tartalek rezer[vw] ruckstell rueckstell riserv
        pendiente voorziening""",
    "incurred": "incur <inc|incd|charge|reported> raford poniesion aufwand incurrid",
    "recovery": """recover subro salvage recourse refund reimburs <rec|recov|rcv|recours> regres megterul
        recobro ^credit""",
    "expense": """expens <exp|fees?|a?lae|dcc> legal defen[cs]e adjust(er|or|ing) expert koltseg koszt kosten
        <frais> gasto""",
    "part": """indemn medical <med|ind|bi|pd|loss|other|voc|ttd|ppd> bodily injury damage property rehab wage
        lost_time compensation collision comprehensive benefit""",
    "amount": """amount <amt|value|cost|costs|sum|size|claim|losse?s?|total|debit> aggclaim osszeg kwota
        odszkodow betrag montant import[eo] bedrag""",
    "not_money": """(?<!ac)count
        <cnt|no|nr|num|nb|id|ref|code|age|year|yr|month|mth|days?|lag|qty|flag|seq|pct|ri|zip> number percent
        ratio <rate|share> limit deduct excess <sir> retention premium insured ceded reinsur ibnr ultimate
        salary payroll delay postcode <time|period|fx>
        (last|latest)_(pay|pmt|check|cheque|trans) <max|avg> average largest""",
    "total": "total <tot|ttl|all|sum> overall osszes razem lacznie ogolem gesamt",
    "net": "<net|netto>",
    "to_date": "to_date cumul <cum|itd|ptd|ltd|td> running inception halmoz narastaj kumul acumul",
    "change": """change movement <chg|mvt|mvmt|delta|diff|adj|mtd|qtd|ytd> adjustment increas increment
        year_to_date (this|current|in)_(month|quarter|period|year) valtoz zmian anderung variat""",
    "previous": """previous <prev|prior|b_f|bf|old> brought opening initial original <first> beginning
        last_(month|quarter|period|year) elozo poprzed vormonat anterior""",
    "decrease": "decreas releas reduc take_?down",
    "reversal": "void revers cancel stop storn",
    "date": """date <dt|day|year|yr|month|quarter|period|on|at|time|timestamp|do[lirac]|ay|ev|rok|data> datum
        fecha""",
    "accident": """loss accident occur incident event injur <do[lia]|ay|acc|acdt|occ> happen esemeny bekovetk
        <kar> karido kardat szkody zdarzen wypadk schaden survenance sinistr siniestro ocurr""",
    "report": """repor <rept|rpt|rptd|dor|fnol> notif <open|opened> receiv advis regist lodge bejelent zglosz
        meld declar aviso denunc""",
    "close": "clos settle final <fin|doc|clsd> lezar zamkni likwid abschlu erledig clotur cierre chiusur",
    "valuation": """valu eval as_of as_at snapshot extract border <run|asof|asat>
        reporting_(period|month|date) (month|quarter|period|year)_end statement cut_?off fordulo stichtag
        wycen""",
    "movement": """trans <txn|trx|tran|pmt|check> pay paid post book movement cheque account entry activity
        kifizet konyvel wyplat ksieg buchung zahlung paiement pago""",
    "last": "<last|latest> status updated modified utolso ostatn",
    "other_date": """birth <dob|uw|uy|eff> hire policy incept expir effective start <end|term> ^(to|from)$
        (valid|cover|period)_(to|from) re_?open statut underwrit program licen build built model manufact
        return""",
    "claim": "claim <clm|file|case|loss|kar|ucr> occurrence incident szkod schaden sinistr siniestro dossier",
    "number": """<id|no|nr|num|nbr|ref|key|code> number numer reference nummer szam azonos
        (?<=m)(id|no|num|ref)$""",
    "policy": "policy <pol> contract kotveny szerzod polis vertrag poliza police",
    "not_the_claim": """claimant trans <txn|trx|line|row|seq|sub|pmt|check|type|cause|class> payment count
        handler adjuster status""",
    "sequence": "<seq|txn|trx|row|order> sequence trans entry movement sorszam",
    "type": "type <kind|code|cd|typ|art|tipo|dc|d_c> categor action nature descr tipus jogcim rodzaj",
    "status": "status <state|stan|stat|etat> allapot estado open_closed",
    "open": """open <o|r|op|ro|re> active pending ongoing outstanding nyitott folyamat otwart offen ouvert
        abiert""",
    "closed": """^(re_?)?clos <c|cl|closed|paid> ^settled final complete denied declined reject withdrawn
        lezar zart rendezett zamkni zlikwid zakoncz geschlossen erledigt cerrad chius""",
    "line": "<lob|line|class|cover> coverage product peril_group sparte branch <ramo> agazat",
    "currency": "currency <ccy|curr> deviza devise wahrung waluta moneda divisa",
    "rate": "rate <fx> arfolyam kurs taux cambio",
}


def _pattern(stems: str) -> re.Pattern[str]:
    whole = (re.sub(r"^<(.*)>$", r"\\b(?:\1)\\b", stem) for stem in stems.split())
    return re.compile("|".join(whole).replace("_?", " ?").replace("_", " ?"))


_PATTERNS = {concept: _pattern(stems) for concept, stems in _STEMS.items()}


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """`ClaimNo#` as `claim no no`: lower case, without accents, and with a space between words."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading[:200].replace("#", " no ")
    )
    plain = unicodedata.normalize("NFKD", spaced.lower().replace("ł", "l")).encode("ascii", "ignore")
    return " ".join(re.findall("[a-z0-9]+", plain.decode()))


def says(heading: str, *concepts: Concept) -> bool:
    """Whether the heading has a word for any of the concepts."""
    return any(_PATTERNS[concept].search(words(heading)) for concept in concepts)


Role = Literal["paid", "case_reserve", "incurred", "recovery", "amount", "unknown", "other"]


def amount_role(heading: str) -> Role:
    """`amount` is money of an unnamed kind, and `other` is no money of the claim's."""
    # Words that only say when, whose, or what has been taken off, name no kind of amount.
    kind = re.sub(
        r"\b(net|gross|before|after|less|excl\w*|incl\w*) (of )?(recover|deduct|excess|reins)\w*",
        "",
        words(heading),
    )
    kind = re.sub(
        r"\b(this|current|in|last|previous|prior) (month|quarter|period|year)|(year|lost) (to|time)", "", kind
    )
    kind = re.sub(r"\b(our|own|company|insurer) share", "", kind)
    if says(kind, "not_money") or (says(kind, "recovery") and says(kind, "reserve")):
        return "other"
    named: tuple[tuple[Concept, Role], ...] = (
        ("recovery", "recovery"),
        ("incurred", "incurred"),
        ("reserve", "case_reserve"),
        ("paid", "paid"),
        ("expense", "paid"),
    )
    for concept, role in named:
        if says(kind, concept):
            return role
    if says(kind, "part") and not re.search(r"\b(loss|other)\b", kind):
        return "paid"
    return "amount" if says(kind, "amount") else "unknown"


def is_part(heading: str) -> bool:
    """Whether an amount's heading names one head of damage or cost. `PD` may be paid, or property damage."""
    both = says(heading, "expense") and re.search(r"\b(and|incl\w*|plus|with)\b|[&+]", heading.lower())
    return says(heading, "expense", "part") and not both


def names_a_claim(heading: str) -> bool:
    counts = re.search(r"\b(number|no|num|nb|nr) (of )?(\w+ )?claims\b", words(heading))
    numbered = says(heading, "claim") and says(heading, "number") and not counts
    return numbered and not says(heading, "not_the_claim", "policy", "date")


def closed_by_words(statuses: Iterable[str]) -> list[str]:
    """Of two words, as in `Closed, reopened` and `Reopened and closed`, the last counts."""
    closed = (status for status in statuses if says(status, "closed"))
    return sorted(status for status in closed if not says(words(status).split()[-1], "open"))
