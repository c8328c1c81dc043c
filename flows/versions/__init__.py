"""Stored closes: where they are kept, what they hold, and how they are compared and approved."""
