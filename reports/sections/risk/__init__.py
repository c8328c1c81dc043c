"""The sections on next year's losses, capital and assets."""
