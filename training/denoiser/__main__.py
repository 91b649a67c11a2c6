"""Fit the denoiser's gain network, and write configs/tables/denoiser.toml.

It learns from PTB-XL, every other MIT-BIH record and the Challenge 2015 alarms, with synthetic
noise and the first part of each NSTDB noise record. `python -m benchmarks.denoise_accuracy`
judges it on the rest.
"""

import argparse

import numpy as np

from leadwatch import configs
from training.denoiser.cases import Cases
from training.denoiser.descent import train
from training.denoiser.running import holter_headers
from training.denoiser.training_set import examples_of
from training.recordings import add_data_option


def gather(data, count, rng):
    cases = Cases(data, rng)
    examples = [examples_of(*cases.draw(), rng) for _ in range(count)]
    return tuple(np.concatenate(part) for part in zip(*examples, strict=True))


def write_table(layers):
    lines = [
        "# The denoiser's gain network. Written by training/denoiser/__main__.py.",
        "# Each row holds one output's weights and then its bias.",
    ]
    for layer in layers:
        rows = [f"  [{', '.join(f'{weight:.3f}' for weight in row)}]," for row in layer]
        lines += ["", "[[layer]]", "rows = [", *rows, "]"]
    path = configs.FOLDER / "tables" / "denoiser.toml"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--cases", type=int, default=3000)
    parser.add_argument("--epochs", type=int, default=24)
    arguments = parser.parse_args()
    rng, data = np.random.default_rng(0), arguments.data
    print(f"Fitting on all of {data / 'ptbxl'}, and the true alarms of {data / 'cinc2015'} that")
    print("are no plain tachycardia. Of MIT-BIH:", *(x.stem for x in holter_headers(data, True)))
    write_table(train(*gather(data, arguments.cases, rng), arguments.epochs, rng))


if __name__ == "__main__":
    main()
