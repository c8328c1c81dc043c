"""The sections on tariffs and claim sizes."""
