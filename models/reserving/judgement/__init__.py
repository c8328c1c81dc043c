"""From the methods' reserves to the booked one: blends, overrides and their effects."""
