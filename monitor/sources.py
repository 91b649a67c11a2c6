"""From what the user typed as SOURCE to the thing that yields its samples."""

from pathlib import Path

from leadwatch.drivers.calibration import calibrated
from leadwatch.drivers.replay import Replay
from leadwatch.drivers.stream import Overrides, Source


def open_source(spec: str, overrides: Overrides, speed: float = 1.0) -> Source:
    """Open a file, `demo[:SCENARIO]`, `lsl:NAME` or `PROFILE[:ADDRESS]`.

    A name that is also a file's means the device; `./NAME` means the file.
    """
    # Each kind is imported only when it is asked for, to reach the first trace sooner.
    kind, colon, rest = spec.partition(":")
    if kind == "demo":
        from leadwatch.drivers.simulator import open_demo

        demo = open_demo(rest or "default", overrides)
        replay = Replay(calibrated(demo, overrides), speed, seekable=False)
        replay.link_at = demo.link_at
        return replay
    if kind == "lsl" and colon:
        from leadwatch.drivers.lsl import LslSource

        return LslSource(rest, overrides)

    from leadwatch.drivers.devices import device_source

    if (device := device_source(spec, overrides)) is not None:
        return device

    from leadwatch.drivers.formats import open_file

    return Replay(calibrated(open_file(Path(spec), overrides), overrides), speed)
