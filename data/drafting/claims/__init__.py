"""Recognise claims, ledgers and loss runs, and propose what their columns mean."""

from .shapes import has_days as has_days
from .shapes import is_claims_data as is_claims_data
from .shapes import match_claim_files as match_claim_files
from .state import complete_claims as complete_claims
