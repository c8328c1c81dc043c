"""Audits of the policies: of each row, of how rows overlap, and of what the columns mean."""

from .rows import NEGATIVE_DEDUCTIBLE as NEGATIVE_DEDUCTIBLE
from .rows import NO_LIMIT as NO_LIMIT
from .rows import audit_policies as audit_policies
from .rows import compare_policy_totals as compare_policy_totals
from .window import audit_claims_window as audit_claims_window
