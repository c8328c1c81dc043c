"""From cells to dates, amounts and levels."""
