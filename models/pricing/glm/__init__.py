"""Generalised linear models of claim counts and sizes, whatever they are used for."""
