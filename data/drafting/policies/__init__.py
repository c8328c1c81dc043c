"""Recognise a file of policies, and propose its keys and rating factors."""

from .factors import rating_factors as rating_factors
from .keys import link_policies as link_policies
from .source import as_policies as as_policies
from .source import complete_policies as complete_policies
