"""What the signal processing is told about a source."""

from leadwatch import configs
from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.options import Context, Options


def context_for(info: StreamInfo, options: Options) -> Context:
    return Context(
        fs_hz=info.fs_hz,
        leads=info.leads,
        calibrated=info.unit == "mV",
        options=options,
        tables=configs.tables(),
        band_hz=info.band_hz,
    )
