"""Ruin theory."""
