"""The parts of `auto`: its views of a line, their tail, and the spread around their weighted mean."""
