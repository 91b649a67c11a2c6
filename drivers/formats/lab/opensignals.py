"""OpenSignals' HDF5: a group for each device, whose `raw` group has a dataset a channel."""

from pathlib import Path

from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.documents import moment_in, number
from leadwatch.drivers.formats.lab.plux import sensor_role, step_mv
from leadwatch.drivers.formats.lab.variables import Place, Variables, vector
from leadwatch.drivers.formats.labels import Role, role_of
from leadwatch.drivers.formats.runs import Run, RunFile


def _channels(variables: Variables) -> list[Place]:
    places = [
        place
        for place, array in variables.arrays.items()
        if len(place) == 3 and place[1] == "raw" and place[2].startswith("channel_") and array.shape
    ]
    places = [place for place in places if (place[0], "sampling rate") in variables.arrays]
    return sorted(places, key=lambda place: (place[0], len(place[2]), place[2]))


def is_opensignals(variables: Variables) -> bool:
    return bool(_channels(variables))


def open_opensignals(path: Path, variables: Variables) -> RunFile:
    def text(*place: str) -> str:
        return "".join(variables.strings(place)[:1])

    file, places = RunFile(path, "OpenSignals HDF5"), _channels(variables)
    file.may_be_oversampled = True
    for at, place in enumerate(places):
        device, label = place[0], text(*place, "label") or place[2]
        role = Role.ECG if role_of(label) is Role.ECG else sensor_role(text(*place, "sensor"))
        # The analog channels come last, and only they are sure to have a resolution.
        later = sum(each[0] == device for each in places[at:])
        bits = int(number([*variables.numbers((device, "resolution")).flat[-later:], 0][0]) or 0)
        fs_hz = float([*variables.numbers((device, "sampling rate")).flat, 0][0])
        samples = vector(variables.arrays[place])
        if role is Role.ECG and 1 < bits <= 32:
            step = step_mv(text(device, "device"), bits)
            channel = Channel(label=label, unit="mV", fs_hz=fs_hz, step=step, bits=bits, role=role)
            file.add(channel, [Run(samples, gain=step, offset=-step * 2 ** (bits - 1))])
        else:
            role = Role.UNKNOWN if len(places) == 1 else role
            file.add(Channel(label=label, fs_hz=fs_hz, role=role), [Run(samples)])
    began = f"{text(places[0][0], 'date')} {text(places[0][0], 'time')}"
    file.start = moment_in(began, "%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%d %H:%M:%S")
    return file
