from leadwatch.dsp.results import Measurements
from leadwatch.monitor.dashboard.panels.st_levels import StCard
from tests.monitor.dashboard.rig import pixels


def test_the_card_makes_room_to_say_why_there_is_no_st_alarm(qtbot):
    card = StCard()
    qtbot.addWidget(card)
    card.leads = ("ECG",)
    plain_px = card.needed_px()
    card.display(Measurements(start_s=0, end_s=10, missing={"st_episodes": "the band bends ST"}))
    card.resize(350, card.needed_px())
    red, _, blue = pixels(card.grab().toImage())[plain_px - 6 :].T
    assert card.needed_px() > plain_px
    assert (red - blue > 80).any()  # amber text
