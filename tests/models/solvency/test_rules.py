"""The parameters and the templates' codes, against Regulations 2015/35 (as amended) and 2023/894."""

from datetime import date

import pytest

from quarterclose.models.solvency import rules
from quarterclose.models.solvency.templates import layout

# Annexes II, XIV and XIX, in percent: the premium and reserve sigmas, the factor for non-proportional
# reinsurance, and the MCR's alpha and beta before and from 2027. Then the codes in S.05.01, S.17.01, S.28.01.
SEGMENTS = """
     1 H1     5  5.7 100   4.7  4.7   5.4  4.7  C0010 C0020 R0020
     2 H2   8.5   14 100  13.1  8.5  13.1    8  C0020 C0030 R0030
     3 H3   9.6   11 100  10.7  7.5  10.3    9  C0030 C0040 R0040
     4 NL1   10    9  80   8.5  9.4   8.5  9.4  C0040 C0050 R0050
     5 NL2    8    8 100   7.5  7.5   7.5  7.5  C0050 C0060 R0060
     6 NL3   15   11 100  10.3   14  10.3   14  C0060 C0070 R0070
     7 NL4    8   10  80   9.4  7.5   9.4  7.5  C0070 C0080 R0080
     8 NL5   14   11  80  10.3 13.1  10.3 13.1  C0080 C0090 R0090
     9 NL6   19 17.2 100  17.7 11.3    16 17.7  C0090 C0100 R0100
    10 NL7  8.3  5.5 100  11.3  6.6   5.2  7.8  C0100 C0110 R0110
    11 NL8  6.4   22 100  18.6  8.5  20.3    6  C0110 C0120 R0120
    12 NL9   13   20 100  18.6 12.2  18.6 12.2  C0120 C0130 R0130
    25 H4    17   17 100  18.6 15.9  15.9 15.9  C0130 C0140 R0140
    26 NL10  17   20 100  18.6 15.9  18.6 15.9  C0140 C0150 R0150
    27 NL11  17   20 100  18.6 15.9  18.6 15.9  C0150 C0160 R0160
    28 NL12  17   20 100  18.6 15.9  18.6 15.9  C0160 C0170 R0170"""
# Annex IV, in quarters, for the segments NL1 to NL12.
CORRELATIONS = """
    4 2 2 1 2 1 2 1 2 1 1 1
    2 4 1 1 1 1 2 2 2 1 1 1
    2 1 4 1 1 1 1 2 2 1 2 1
    1 1 1 4 1 1 1 2 2 1 2 2
    2 1 1 1 4 2 2 1 2 2 1 1
    1 1 1 1 2 4 2 1 2 2 1 1
    2 2 1 1 2 2 4 1 2 2 1 1
    1 2 2 2 1 1 1 4 2 1 1 2
    2 2 2 2 2 2 2 2 4 1 2 1
    1 1 1 1 2 2 2 1 1 4 1 1
    1 1 2 2 1 1 1 1 2 1 4 1
    1 1 1 2 1 1 1 2 1 1 1 4"""


def rows_of(table):
    return [line.split() for line in table.strip().splitlines()]


@pytest.fixture
def now():
    return rules.rules_at(date(2027, 1, 29))


@pytest.fixture
def revised():
    return rules.rules_at(date(2027, 1, 30))


def test_every_segments_factors_and_codes(now, revised):
    for number, code, *percents, s05, s17, s28 in rows_of(SEGMENTS):
        number, (*risk, alpha, beta, new_alpha, new_beta) = int(number), (float(p) / 100 for p in percents)
        for own, mcr in (
            (now.segments[number], [alpha, beta]),
            (revised.segments[number], [new_alpha, new_beta]),
        ):
            found = [own.premium_sigma, own.reserve_sigma, own.reinsurance_factor, own.alpha, own.beta]
            assert (own.code, found) == (code, pytest.approx(risk + mcr))
        assert (layout.S05_COLUMNS[number], layout.S17_COLUMNS[number], layout.S28_ROWS[number]) == (
            s05,
            s17,
            s28,
        )


def test_the_correlations_between_segments(now):
    by_code = {segment.code: segment for segment in now.segments.values()}
    non_life, health = [by_code[f"NL{n}"] for n in range(1, 13)], [by_code[f"H{n}"] for n in range(1, 5)]
    assert [[f"{4 * rules.correlation(a, b):g}" for b in non_life] for a in non_life] == rows_of(CORRELATIONS)
    assert [rules.correlation(health[0], other) for other in health] == [1, 0.5, 0.5, 0.5]


def test_the_credibility_of_an_own_sigma_from_five_years_on(now):
    slow = [34, 43, 51, 59, 67, 74, 81, 87, 92, 96, 100, 100]
    for number, segment in now.segments.items():
        expected = slow if number in (4, 8, 9) else [34, 51, 67, 81, 92] + [100] * 7
        assert [100 * rules.credibility(segment, years) for years in range(5, 17)] == pytest.approx(expected)


def test_probabilities_of_default_and_absolute_floors():
    percents = [100 * probability for probability in rules.DEFAULT_PROBABILITIES]
    assert percents == pytest.approx([0.002, 0.01, 0.05, 0.24, 1.2, 4.2, 4.2])
    floors = {"non_life": 2.7e6, "liability": 4e6, "reinsurer": 3.9e6, "captive_reinsurer": 1.3e6}
    assert (floors, (4, 8, 9)) == (rules.ABSOLUTE_FLOORS, rules.LIABILITY_LINES)


def test_what_changes_on_30_january_2027(now, revised):
    assert (now.cost_of_capital, now.decay, now.factor_needs_cover) == (0.06, 1, False)
    assert (revised.cost_of_capital, revised.decay, revised.least_weight) == (0.0475, 0.96, 0.5)
    assert revised.factor_needs_cover
