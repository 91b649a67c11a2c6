"""From examples to the table that the border finder reads."""

import numpy as np

from training.borders.descent import train

SETTINGS = {"channels": 8, "layers": 4, "steadiness": 0.5}


def fit_finders(examples, steps):
    return {wave: train(each, steps=steps, **SETTINGS) for wave, each in examples.items()}


def as_toml(table):
    lines = [
        "# The wave-border finders. dsp/delineation/network.py gives the layout. Written by",
        "# training/borders from the marks of LUDB (Kalyakulina et al.) and the QT Database",
        "# (Laguna et al.); the ranges also from PTB-XL (Wagner et al.). All are on PhysioNet.",
    ]
    for wave, parts in table.items():
        lines += ["", f"[{wave}]"]
        for name, rows in parts.items():
            if np.ndim(rows) == 1:
                lines.append(f"{name} = {rows}")
            else:
                lines += [f"{name} = [", *(f"  {row}," for row in rows), "]"]
    return "\n".join(lines) + "\n"
