"""Takes the manual's pictures, all of simulated patients: python scripts/pictures.py [NAME...]

It needs no display, and pdftoppm for the report's picture.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

import leadwatch
from leadwatch.drivers.formats.export import Stretch, export
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.dashboard.qt import application
from leadwatch.monitor.dashboard.window import Window
from leadwatch.monitor.dashboard.workbench.app import run_workbench
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import load_settings

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SIZE_PX = (1600, 900)
THREE_LEADS = Overrides(fs_hz=250, leads=("II", "V1", "V5"))
COMPILING_S = 900
HOLTER_S = 3 * 3600
HOLTER = """
ectopic_share = 0.02
atrial_ectopic_share = 0.01
rhythm = [
    { kind = "sinus", rate_bpm = 96, from_s = 1500, to_s = 2700 },
    { kind = "bigeminy", from_s = 3600, to_s = 3700 },
    { kind = "atrial_fibrillation", from_s = 6000, to_s = 7500 },
    { kind = "asystole", from_s = 7500, to_s = 7503 },
    { kind = "sinus", rate_bpm = 56, from_s = 8400, to_s = 10000 },
]
noise = [{ kind = "muscle", electrodes = ["V5"], rms_uv = 200, from_s = 1500, to_s = 2700 }]
"""


def monitor(path, scenarios, at_s, signal=None, in_set_up=False):
    """The window, once the patients have been monitored for `at_s`."""
    settings = load_settings()
    WARM_UP.wait(for_pipeline(settings.options()), COMPILING_S)
    sessions = [Session.open(f"demo:{name}", settings, signal or Overrides()) for name in scenarios]
    for number, session in enumerate(sessions if len(sessions) > 1 else (), 1):
        session.set_identity(Identity.typed(f"Subject {number:02}", str(number)))
    window = Window(sessions, settings, audible=False)
    try:
        window.timer.stop()
        window.resize(*SIZE_PX)
        window.show()
        if in_set_up:
            window.content.set_setup(window.content.shown, True)
        while min(session.snapshot().position_s for session in sessions) < at_s:
            time.sleep(0.5)
            window.refresh()
            QApplication.processEvents()
        window.grab().save(str(path))
    finally:
        window.shut_down()
        window.hide()


def holter(folder):
    if not (folder / "day").exists():
        (folder / "day.toml").write_text(HOLTER, encoding="utf-8")
        demo = open_demo(str(folder / "day.toml"), THREE_LEADS, seconds=HOLTER_S)
        export(Stretch(demo, 0, None), folder / "day.edf")
        leadwatch.analyze(folder / "day.edf", out=folder, progress=False)
    return folder / "day"


def workbench(path, folder):
    run_workbench(Study.open(holter(folder)), seconds=None, screenshot=path, offscreen=True)


def report(path, folder):
    leadwatch.Study.open(holter(folder)).report(folder / "day.pdf")
    call = ["pdftoppm", "-png", "-singlefile", "-r", "90", folder / "day.pdf", path.with_suffix("")]
    subprocess.run(call, check=True)


WARD = ("clean", "asystole", "paced", "bigeminy", "bradycardia", "trigeminy")
PICTURES = {
    "demo": lambda path, _: monitor(path, ["default"], 22),
    "set-up": lambda path, _: monitor(path, ["loose"], 14, in_set_up=True),
    "ward": lambda path, _: monitor(path, WARD, 21, Overrides(fs_hz=250, leads=("II",))),
    "workbench": workbench,
    "report": report,
}


def main():
    application(offscreen=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or PICTURES:
            PICTURES[name](IMAGES / f"{name}.png", Path(folder))
            print(f"Wrote {IMAGES / name}.png")


if __name__ == "__main__":
    main()
