"""A book that is small enough to cede by hand, and the means to state its treaties and reserve."""

import pytest

from quarterclose.data.settings.reinsurance import Treaty
from quarterclose.data.settings.reserving import ReservingSettings
from quarterclose.models.reinsurance.ledger import Ledger
from quarterclose.models.reinsurance.periods import Periods
from quarterclose.models.reinsurance.premiums import premiums
from quarterclose.models.reserving.tables import CASH_FLOWS, RESERVES
from quarterclose.transforms.runoff import accident_triangles

POLICIES = """
    policy_id,line,start_date,end_date,premium,sum_insured
    A,fire,2022-01-01,2022-12-31,3650,1000
    B,fire,2023-01-01,2023-12-31,730,100
    C,fire,2023-07-01,2024-06-30,3660,400
"""
CLAIMS = """
    claim_id,policy_id,accident_date,report_date,close_date
    1,A,2022-03-01,2022-03-02,2023-05-01
    2,A,2022-09-01,2022-09-02,2022-10-01
    3,B,2023-02-01,2023-02-02,2023-03-01
    4,C,2023-08-01,2023-08-02,
"""
TRANSACTIONS = """
    claim_id,date,paid,case_reserve
    1,2022-04-01,150,250
    1,2023-05-01,350,0
    2,2022-10-01,250,0
    3,2023-03-01,50,0
    4,2023-09-01,80,120
"""
LAYER = {"kind": "excess_of_loss", "retention": 100, "limit": 200, "rate": 0.1}


def treaties(*terms, line="fire"):
    return [Treaty(name=f"T{at}", lines=[line], **given) for at, given in enumerate(terms, 1)]


def ledger_of(line, *terms):
    triangles = accident_triangles(line, ReservingSettings())
    periods = Periods(treaties(*terms), triangles.axes, line.year_end)
    return Ledger(line, triangles, periods, premiums(line, triangles, periods))


def booked(line, reserves, case, first=0.5, errors=None):
    """A reserve for 2022 and 2023, with the share `first` paid next year and the rest the year after."""
    origins = ["2022", "2023"]
    results = RESERVES.of(
        line=line.name, selected=True, origin=origins, reserve=reserves, case_reserve=case, std_error=errors
    )
    for years, share in (0.5, first), (1.5, 1 - first):
        day = line.valuation.replace(year=line.valuation.year + int(years + 1))
        amounts = [share * (reserve or 0) for reserve in reserves]
        results += CASH_FLOWS.of(
            line=line.name, selected=True, origin=origins, date=day, years=years, amount=amounts
        )
    return results


def column(results, table, name, **where):
    frame = results[table]
    return pytest.approx((frame.filter(**where) if where else frame)[name].to_list())
