"""Audit every row that was read: used, later, excluded or set aside, and with what doubts."""

from .book import audit_book as audit_book
from .run import AuditRun as AuditRun
from .summary import refuse_past_limit as refuse_past_limit
from .summary import refuse_unsettled as refuse_unsettled
from .summary import summarise as summarise
