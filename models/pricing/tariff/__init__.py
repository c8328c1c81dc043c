"""From a line's policies and claims to its tariff."""
