"""A D-Bus of one's own, so that the fake BlueZ never meets the system's."""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.sax.saxutils import escape

from leadwatch.dsp.errors import LeadwatchError

BUS_VARIABLE = "DBUS_SYSTEM_BUS_ADDRESS"
_CONFIGURATION = """<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
  </policy>
</busconfig>
"""


class PrivateBus:
    """A dbus-daemon on a socket in a folder that only this user can enter."""

    def __init__(self) -> None:
        program = shutil.which("dbus-daemon")
        if program is None:
            raise LeadwatchError(
                "Emulating a Bluetooth device needs dbus-daemon. "
                "Install it, on Debian with `sudo apt-get install dbus-daemon`."
            )
        self._folder = TemporaryDirectory(prefix="leadwatch-")
        folder = Path(self._folder.name)
        self.address = f"unix:path={folder / 'bus'}"
        (folder / "bus.conf").write_text(_CONFIGURATION.format(address=escape(self.address)))
        self._daemon = subprocess.Popen(
            [program, f"--config-file={folder / 'bus.conf'}", "--nofork", "--print-address"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert self._daemon.stdout
        with self._daemon.stdout as output:
            listening = output.readline()
        if not listening:
            self.close()
            raise LeadwatchError(f"dbus-daemon did not start in {folder}. Try another TMPDIR.")

    def close(self) -> None:
        self._daemon.terminate()
        self._daemon.wait()
        self._folder.cleanup()
