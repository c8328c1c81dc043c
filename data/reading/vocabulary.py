"""What the contract's columns are called in English, Hungarian and Polish extracts, likeliest first."""

from collections.abc import Sequence

from .formats.layout import loose_key

_NAMES = {
    "line": (
        "line, line of business, lob, class of business, business line, product, branch, segment, ágazat, "
        "üzletág, termék, módozat, linia, linia biznesowa, produkt, grupa ubezpieczeń"
    ),
    "origin": (
        "origin, origin year, origin period, accident year, accident quarter, accident period, acc year, "
        "ay, loss year, occurrence year, underwriting year, uw year, uy, kárév, bekövetkezés éve, "
        "rok szkody, rok zdarzenia, rok zajścia"
    ),
    "valuation": (
        "valuation, valuation date, valuation year, evaluation date, as at, as of, calendar year, "
        "calendar period, development year, payment year, development, development period, dev, dev year, "
        "dev period, age, age months, development months, development month, development lag, dev lag, lag, "
        "delay, naptári év, kifutási év, kifutás, fejlődési év, rok kalendarzowy, rok rozwoju, opóźnienie"
    ),
    "paid": (
        "paid, paid amount, amount paid, paid loss, paid losses, claim paid, claims paid, paid claims, "
        "cum paid, cumulative paid, cum paid loss, net paid, total paid, paid to date, payment, "
        "payment amount, payment size, values, value, amount, claim amount, agg claim, cumulative, "
        "incremental, kifizetés, kárkifizetés, kifizetett összeg, kifizetett, összeg, kárösszeg, wypłata, "
        "wypłacone, kwota wypłaty, odszkodowanie, kwota"
    ),
    "incurred": (
        "incurred, incurred loss, incurred losses, incurred claims, incur loss, net incurred, "
        "total incurred, claim charge, kárráfordítás, szkody poniesione"
    ),
    "premium": (
        "premium, written premium, gross premium, gross written premium, gwp, earned premium, "
        "annual premium, prem, díj, éves díj, díjelőírás, biztosítási díj, megszolgált díj, składka, "
        "składka przypisana, składka zarobiona"
    ),
    "reported_count": (
        "reported count, reported claims, claim count, number of claims, kárszám, liczba szkód"
    ),
    "policy_id": (
        "policy id, policy number, policy no, policy num, policy ref, policy, id pol, pol id, contract id, "
        "contract number, kötvényszám, kötvény, szerződésszám, szerződés azonosító, numer polisy, "
        "nr polisy, id polisy, polisa, numer umowy"
    ),
    "claim_id": (
        "claim id, claim number, claim no, claim num, claim ref, claim reference, kárszám, kárazonosító, "
        "kárügyszám, numer szkody, nr szkody, id szkody"
    ),
    "event_id": (
        "event id, event code, event number, event no, event ref, event reference, loss event id, "
        "catastrophe id, catastrophe code, catastrophe number, cat code, cat id, cat no, cat number, "
        "cat event, eseményazonosító, katasztrófakód, id zdarzenia, numer zdarzenia, kod zdarzenia"
    ),
    "start_date": (
        "start date, inception date, inception, effective date, cover start, policy start, start, "
        "valid from, from, kockázatviselés kezdete, kezdő dátum, kezdet, data początku, początek ochrony, "
        "data rozpoczęcia, data od, początek"
    ),
    "end_date": (
        "end date, expiry date, expiration date, expiry, cover end, policy end, end, valid to, to, "
        "kockázatviselés vége, záró dátum, lejárat, vége, data końca, koniec ochrony, data zakończenia, "
        "data do, koniec"
    ),
    "exposure": (
        "exposure, expo, earned exposure, policy years, duration, kitettség, kockázatban töltött idő, "
        "ekspozycja"
    ),
    "claim_count": (
        "claim count, number of claims, claim nb, n claims, num claims, freq, kárdarabszám, károk száma, "
        "kárszám, liczba szkód"
    ),
    "claim_amount": (
        "claim amount, claim cost, claims cost, losses, amount, kárösszeg, kárráfordítás, wartość szkód, "
        "kwota szkód"
    ),
    "accident_date": (
        "accident date, loss date, date of loss, occurrence date, occur date, acc date, incident date, "
        "event date, káresemény dátuma, kár dátuma, kárdátum, káridőpont, bekövetkezés dátuma, data szkody, "
        "data zdarzenia, data wypadku"
    ),
    "report_date": (
        "report date, reported date, date reported, repor date, notification date, notified, "
        "bejelentés dátuma, bejelentés, data zgłoszenia"
    ),
    "close_date": (
        "close date, closed date, date closed, closing date, settlement date, settled date, "
        "finalisation date, fin date, lezárás dátuma, lezárás, data zamknięcia, data likwidacji"
    ),
    "case_reserve": (
        "case reserve, outstanding reserve, outstanding estimate, case estimate, outstanding, reserve, ocl, "
        "függőkár tartalék, tételes tartalék, tartalék, rezerwa, rezerwa szkodowa"
    ),
    "loss": "loss, ground up loss, gross loss, kárnagyság, wartość szkody",
    "date": (
        "date, transaction date, payment date, trans date, booking date, movement date, dátum, "
        "kifizetés dátuma, könyvelés dátuma, data, data wypłaty, data transakcji, data księgowania"
    ),
    "deductible": "deductible, excess, deduct, önrész, önrészesedés, udział własny, franszyza",
    "limit": "limit, policy limit, limit of indemnity, kártérítési limit, suma gwarancyjna",
    "sum_insured": "sum insured, insured value, tiv, biztosítási összeg, suma ubezpieczenia",
    "region": (
        "region, postcode, postal code, zip code, zip, district, irányítószám, régió, település, "
        "kod pocztowy, powiat"
    ),
    "neighbour": "neighbour, neighbor, szomszéd, sąsiad",
    "latitude": "latitude, lat, szélesség, szerokość",
    "longitude": "longitude, long, lon, lng, hosszúság, długość",
    "maturity": "maturity, term, tenor, lejárat, futamidő, termin",
    "rate": "rate, spot rate, spot, yield, hozam, kamatláb, stopa",
    "status": "status, claim status, státusz, állapot, stan, status szkody",
}


def names_of(column: str) -> list[str]:
    return _NAMES.get(column, column.replace("_", " ")).split(", ")


def heading_for(column: str, header: Sequence[str]) -> str | None:
    """The heading that is a known name of the column."""
    headings = {loose_key(heading): heading for heading in reversed(header)}
    return next((headings[key] for key in map(loose_key, names_of(column)) if key in headings), None)
