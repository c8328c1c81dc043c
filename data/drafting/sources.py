"""Work out which source each file is, and gather the keys proposed for it."""

from collections.abc import Sequence

from ..contract import SourceName
from .matching import Match, by_name, dates_by_content, free_numbers
from .policies import as_policies, complete_policies
from .proposal import Proposal, add_claim_state, add_line, mapped
from .sample import FileSample
from .triangles import as_triangles, complete_triangles

_DISTINCTIVE: dict[SourceName, set[str]] = {
    "best_estimates": {"origin", "best_estimate"},
    "assets": {"market_value"},
    "neighbours": {"region", "neighbour"},
    "curve": {"maturity", "rate"},
}


def identify(sample: FileSample) -> Match | None:
    """The file as the source that it most resembles, or None where it resembles none."""
    for source, needed in _DISTINCTIVE.items():
        if (match := by_name(sample, source)).has(*needed) and not needed & match.doubts.keys():
            return match
    claims, movements, regions = (by_name(sample, source) for source in ("claims", "transactions", "regions"))
    dated = claims.has("accident_date") or claims.has("report_date")
    if cells := as_triangles(sample, dated or claims.has("claim_id")):
        return cells
    if not dated and (policies := as_policies(sample)):
        return policies
    if regions.has("latitude", "longitude") and not dated:
        if not regions.has("region") and regions.unused:
            regions.guess("region", regions.unused[0], "it is the first column without another use")
        return regions
    if movements.has("claim_id", "paid") and not (dated and movements.columns["claim_id"].is_unique):
        dates_by_content(movements, ["date"])
        if movements.has("date") and (not dated or "date" not in movements.doubts):
            return movements
    if not dated:
        dates_by_content(claims, ["accident_date", "report_date", "close_date"])
    _paid_by_content(claims)
    if claims.has("claim_id") and 2 * (ids := claims.columns["claim_id"].text).n_unique() < len(ids):
        del claims.columns["claim_id"]  # it is no key
    return claims if claims.has("paid") or claims.has("accident_date") or claims.has("loss") else None


def propose(source: SourceName, matches: Sequence[Match], policy_line: str | None) -> Proposal:
    """`policy_line` is the policies' one line, "" where they name their own, and None without policies."""
    proposal = mapped(source, matches)
    complete = {"policies": complete_policies, "triangles": complete_triangles, "claims": add_claim_state}
    if source in complete:
        complete[source](proposal)
    add_line(proposal, policy_line)
    return proposal


def _paid_by_content(match: Match) -> None:
    """Claim amounts have a long tail: the largest tenth holds much of the total."""
    if match.has("paid") or match.has("loss"):
        return
    for column, values in free_numbers(match):
        largest = values.top_k(max(values.count() // 10, 1)).sum()
        if values.n_unique() > 10 and largest > 0.3 * float(values.sum()) > 0:
            match.guess("paid", column, "its heading is unknown, but it is skewed as claim amounts are")
            return
