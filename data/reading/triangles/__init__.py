"""Triangles as people keep them."""
