"""The sensors of BITalino and biosignalsplux, for OpenSignals' text and its HDF5."""

from leadwatch.drivers.formats.labels import Role, role_of

# The converter's whole range at the electrodes: the supply in mV over the ECG sensor's gain.
_BITALINO_RANGE_MV = 3300 / 1100
_PLUX_RANGE_MV = 3000 / 1019


def sensor_role(sensor: str) -> Role:
    # "ECGBIT" and "EMGBITREV" are ECG and EMG on a BITalino.
    return role_of(sensor.upper().partition("BIT")[0].replace("XYZ", "ACC").replace("PZT", "RESP"))


def step_mv(device: str, bits: int) -> float:
    """One count of an ECG sensor."""
    return (_BITALINO_RANGE_MV if "bitalino" in device.lower() else _PLUX_RANGE_MV) / (1 << bits)
