"""Sampling with little noise, for the means over outcomes."""

import numpy as np
from scipy.special import ndtr, ndtri

from ....transforms.triangle import Matrix, Vector
from ..cession import Index

OUTCOMES = 1999
"""A prime, so that any stride goes through them all."""


def generator(purpose: str) -> np.random.Generator:
    """The draws are the same at every close, so a reserve moves with the claims alone."""
    return np.random.default_rng(list(purpose.encode()))


def thinned(sizes: Vector, most: int) -> tuple[Index, Vector]:
    """The places of about `most` sizes, and how many each stands for: the largest, and an even sample."""
    order, kept = np.argsort(-sizes, kind="stable"), most // 2
    stride = max(-((kept - len(order)) // kept), 1)
    sample = order[kept + stride // 2 :: stride]
    counts = np.full(len(sample), (len(order) - kept) / max(len(sample), 1))
    return np.r_[order[:kept], sample], np.r_[np.ones(len(order[:kept])), counts]


def lognormal_slices(variations: Vector) -> Matrix:
    """For each coefficient of variation, a column of the means of equally likely slices. They average 1."""
    edges = ndtri(np.linspace(0, 1, OUTCOMES + 1))[:, None] - np.sqrt(np.log1p(variations**2))
    return np.where(variations > 0, OUTCOMES * np.diff(ndtr(edges), axis=0), 1)
