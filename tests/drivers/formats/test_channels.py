import pytest

from leadwatch.drivers.formats.channels import Channel, select
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError


def chosen(labels, **overrides):
    """Each label may be followed by a slash and its unit."""
    parts = [f"{label}/mV".split("/") for label in labels.split(",")]
    channels = [Channel(label=label, unit=unit) for label, unit, *_ in parts]
    return select("file", channels, Overrides(**overrides))


@pytest.mark.parametrize(
    ("labels", "leads"),
    [
        ("ECG I,ekg Lead AVF,DIII,v2", ("I", "aVF", "III", "V2")),
        ("C3-M2,EOG(L),Chin,EKG,Thor,SaO2/%", ("EKG",)),
        ("ECG1,ECG2,ECG_Rate,HR/bpm", ("ECG1", "ECG2")),
        ("MCL1,ML2,CM5,PLETH,RESP", ("MCL1", "ML2", "CM5")),
        ("II,X,Y,Z", ("II", "X", "Y", "Z")),
        ("ecg,x/g,y/g,z/g", ("ECG",)),
        ("ECG raw/,ECG filtered", ("ECG filtered",)),
        ("Channel 1/uV,Sensor/m", ("Channel 1",)),
        ("left\x1b\n<b>", ("left <b>",)),
    ],
)
def test_the_ecg_is_told_from_other_signals(labels, leads):
    selection = chosen(labels)
    assert selection.leads == leads
    assert len(selection.skipped) == labels.count(",") + 1 - len(leads)


def test_leads_that_the_file_has_are_chosen_in_the_order_given():
    selection = chosen("ECG I,EEG Cz/uV,ECG II", leads=("II", "eeg cz"))
    assert (selection.columns, selection.leads) == ((2, 1), ("II", "EEG Cz"))
    assert selection.factors == (1, 0.001)


def test_other_names_rename_the_leads():
    selection = chosen(",,RESP", leads=("avr", "chest"))
    assert (selection.leads, selection.warnings) == (("aVR", "chest"), ())


def test_renaming_leads_that_had_real_names_is_said():
    assert "renames II, V1" in chosen("II,V1", leads=("II", "V7")).warnings[0]


@pytest.mark.parametrize(
    ("labels", "leads", "cause"),
    [
        ("EEG Fp1,EMG", None, "no channel that looks like an ECG: it has EEG Fp1, EMG"),
        ("," * 16, None, "17 channels"),
        ("I,II", ("V9",), "does not fit file, which has I, II"),
        ("ECG I,II", ("I", "ECG I"), "twice"),
    ],
)
def test_a_choice_that_cannot_be_made_names_the_flag(labels, leads, cause):
    with pytest.raises(LeadwatchError, match=cause) as refusal:
        chosen(labels, leads=leads)
    assert "--leads" in str(refusal.value)
