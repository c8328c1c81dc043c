"""Earlier reserves against what was paid afterwards."""
