"""The sections on triangles, reserves and their change."""
