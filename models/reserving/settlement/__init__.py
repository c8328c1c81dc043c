"""The parts of the changing-settlement-rate model."""
