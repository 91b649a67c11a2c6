import numpy as np
import pytest

from leadwatch.dsp.leads import LIMB, TWELVE
from leadwatch.dsp.placement.swaps import (
    CHEST_SWAPS,
    LIMB_SWAPS,
    correction,
    exchanged,
    lead_matrix,
)

POTENTIALS = np.random.default_rng(0).normal(size=(20, 9))


@pytest.mark.parametrize(
    ("reversal", "leads"),
    [(reversal, TWELVE[::-1]) for reversal in LIMB_SWAPS + CHEST_SWAPS]
    + [(x, leads) for x in LIMB_SWAPS for leads in (LIMB, ("I", "II"), ("aVL", "III", "V2"))],
)
def test_the_correction_gives_back_the_true_leads(reversal, leads):
    seen = POTENTIALS[:, exchanged(reversal)] @ lead_matrix(leads).T
    true = POTENTIALS @ lead_matrix(leads).T
    assert not np.allclose(seen, true)
    assert np.allclose(seen @ correction(reversal, leads), true)


def test_swapped_arms_invert_lead_one_and_exchange_two_and_three():
    assert (np.array([1, 2, 3]) @ correction("LA-RA", ("I", "II", "III"))).tolist() == [-1, 3, 2]


def test_a_channel_of_another_name_is_left_alone():
    assert (np.array([1, 5]) @ correction("LA-RA", ("I", "chest"))).tolist() == [-1, 5]


@pytest.mark.parametrize(
    ("reversal", "leads"),
    [
        ("RA-RL", TWELVE),
        ("LA-RA", ("II",)),
        ("V1-V2", ("I", "II", "V1")),
        ("V1-V2", LIMB),
        ("nonsense", TWELVE),
    ],
)
def test_there_is_no_correction_where_algebra_has_none(reversal, leads):
    assert correction(reversal, leads) is None
