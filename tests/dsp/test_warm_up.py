import subprocess
import sys

from leadwatch import configs
from leadwatch.dsp import warm_up
from leadwatch.dsp.beats import detector

# In a process of its own, where no other test has loaded a kernel.
SCRIPT = """
import sys

import numpy as np
from numba.core.dispatcher import Dispatcher

from leadwatch import configs
from leadwatch.drivers.simulator import open_demo, scenario_names
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp import warm_up
from leadwatch import Options, Pipeline


def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("leadwatch.dsp.")]
    kernels = [x for each in modules for x in vars(each).values() if isinstance(x, Dispatcher)]
    return {f"{x.__name__}{types}" for x in kernels for types in x.signatures}


def print_late_kernels(prepare, scenarios, seconds, *choices, reads_strips=True):
    for kernels in prepare:
        kernels.whole(configs.tables())
    ready = loaded()
    for name in scenarios:
        for fs_hz, leads in ((500, None), (130, ("II",))):
            demo = open_demo(name, Overrides(fs_hz=fs_hz, leads=leads), seconds)
            samples = np.vstack(list(demo.blocks()))
            for choice in choices:
                pipeline = Pipeline(fs_hz, demo.info.leads, options=Options(**choice))
                pipeline._pipeline.may_measure = pipeline._pipeline.may_check = reads_strips
                pipeline.push(samples)
                pipeline.finish()
    print(*(loaded() - ready), end="")


print_late_kernels([warm_up.ALARMS], scenario_names(), 60, {}, reads_strips=False)
print_late_kernels(
    [warm_up.MEASUREMENTS, warm_up.CHECKS],
    scenario_names(),
    60,
    {"check_every_s": 3},
    {"mains_hz": 60}
)
print_late_kernels(
    [warm_up.PAPER_ESTIMATORS],
    ["default"],
    20,
    {"noise_estimator": "regular"},
    {"noise_estimator": "ns_weighted", "coherence_between": "leads"},
)
print_late_kernels(
    [warm_up.DENOISER],
    ["default", "gap"],
    30,
    {"denoise": True},
    {"denoise": True, "denoise_method": "subtraction"},
)
"""


def test_no_scenario_needs_a_kernel_that_the_warm_up_left_out():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not done.stdout


def test_the_parts_run_by_themselves():
    """A part that raised would go unnoticed in use, but for a slower first start."""
    for kernels in (warm_up.ALARMS, warm_up.MEASUREMENTS, warm_up.CHECKS):
        for part in kernels.parts:
            part(configs.tables())
    assert any(getattr(each, "overloads", None) for each in vars(detector).values())
