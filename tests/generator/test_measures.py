"""ProGen's measures of a project."""

import psplib_energy as pe


def test_order_strength_of_a_chain_is_one():
    (chain,) = pe.generate(jobs=6, start_jobs=1, finish_jobs=1, nc=0.875)
    assert pe.info(chain).order_strength == 1
