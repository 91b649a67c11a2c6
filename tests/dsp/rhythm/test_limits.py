"""Alarm limits that would switch an alarm off, or never let it stop."""

import math
from dataclasses import fields

import pytest

from leadwatch import AlarmLimits, LeadwatchError

NAMES = [each.name for each in fields(AlarmLimits)]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("value", [math.nan, math.inf, -1, 0, 10**4, "4", None, True])
def test_a_limit_that_no_heart_reaches_is_refused_by_name(name, value):
    with pytest.raises(LeadwatchError, match=f"{name} is "):
        AlarmLimits(**{name: value})


def test_the_refusal_gives_the_range():
    with pytest.raises(LeadwatchError, match=r"tachycardia_bpm is 400\. Use a number from 30 to"):
        AlarmLimits(tachycardia_bpm=400)
