"""Take a file for policies, and keep only the matches that its values bear out."""

from ...contract import DEDUCTIBLE_TYPES, Kind
from ...reading.headings import kinds_of, places_of
from ...reading.values.forms import NUMERIC, coarse_forms
from ..matching import Match, by_name
from ..proposal import Entry, Proposal
from ..sample import FileSample, SampledColumn
from .columns import all_read, headed, release
from .cover import add_cover, find_cover, find_policy_id
from .experience import add_experience, find_experience, find_frequency
from .exposure import add_exposure, find_exposure
from .premium import add_premium, find_premium

_POLICY = "(pol(icy|ice|iza|izza|is)?|contra(c?t|to|tto)|vertrags?|apolice)"
_NUMBER = "(id|n[or]|num[a-z]*|ref|key)"
_POLICY_ID = f"^({_NUMBER}{_POLICY}|{_POLICY}{_NUMBER})$"


def as_policies(sample: FileSample) -> Match | None:
    """The file as policies, or None if it shows neither cover, premium nor a list of risks."""
    match = by_name(sample, "policies")
    for name, kind in kinds_of("policies").items():
        if match.has(name) and not _holds(match.columns[name], name, kind):
            release(match, name)
    if not match.has("policy_id") and (key := next((c for c in match.unused if headed(c, _POLICY_ID)), None)):
        match.guess("policy_id", key, "its heading names a policy and a number")
    find_cover(match)
    find_experience(match)
    find_exposure(match)
    find_frequency(match)
    insured = match.has("start_date", "end_date") or match.has("exposure") or _lists_risks(match)
    find_premium(match, by_values=insured)
    if not (insured or match.has("premium")):
        return None
    find_policy_id(match)
    return match


def complete_policies(proposal: Proposal) -> None:
    add_exposure(proposal)
    add_experience(proposal)
    add_cover(proposal)
    add_premium(proposal)
    given = {entry.key for entry in (*proposal.columns, *proposal.derive)}
    headers = [tuple(column.heading for column in match.sample.columns) for match in proposal.matches]
    for name in kinds_of("policies"):
        if name not in given and not proposal.has(name) and any(places_of(h, name) for h in headers):
            doubt = f"The column with this heading does not hold what {name} must, so it is not read as that."
            proposal.columns.append(Entry(name, "", doubt))


def _holds(column: SampledColumn, name: str, kind: Kind) -> bool:
    """Whether the reader and the audits would accept the column under this name."""
    if not column.text.count():
        return name not in ("line", "start_date", "end_date", "exposure")
    if kind is Kind.DATE:
        first = column.text.drop_nulls().head(20)
        return all(form.read(first).has_nulls() for form in coarse_forms(12))
    if name == "deductible_type":
        return column.text.drop_nulls().str.to_lowercase().is_in(DEDUCTIBLE_TYPES).all()
    if kind not in NUMERIC or column.numbers is None:
        return True
    if name in ("deductible", "deductible_share", "limit", "sum_insured"):
        # A word or a band that recurs is a level. One that does not is a slip, for `check` to name.
        words = column.text.filter(column.numbers.is_null())
        slips = words.count() <= len(column.text) / 100 and not words.drop_nulls().is_duplicated().any()
        if not (slips or all_read(column, column.numbers)):
            return False
    return name != "deductible_share" or column.numbers.is_between(0, 1).all()


def _lists_risks(match: Match) -> bool:
    """Whether most rows have no claim, or each row is one policy and no heading speaks of claims."""
    claims = by_name(match.sample, "claims")
    if claims.has("claim_id") and "claim_id" not in claims.doubts:
        return False
    if match.has("claim_count") and (counts := match.columns["claim_count"].numbers) is not None:
        return int((counts == 0).sum()) > len(counts) / 2
    keyed = match.has("policy_id") and match.columns["policy_id"].is_unique and len(match.unused) > 2
    return keyed and not claims.columns.keys() & {"claim_id", "paid", "loss", "case_reserve", "incurred"}
