"""The critical values behind the paired interval."""

from psplib_energy.reports.comparing.statistics import t_quantile


def test_t_quantiles_are_two_sided_and_match_the_tables():
    printed = {1: 12.706, 2: 4.303, 3: 3.182, 10: 2.228, 479: 1.965}
    assert {freedom: round(t_quantile(freedom), 3) for freedom in printed} == printed
