"""Claim counts, claim sizes and the distribution of their total."""
