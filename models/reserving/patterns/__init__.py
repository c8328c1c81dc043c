"""Development patterns: link ratios, tails, timing and the errors that follow from them."""
