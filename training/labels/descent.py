"""Gradient descent for the networks of dsp/labels/network.py, in PyTorch."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from leadwatch.dsp.labels.labeller import CLASSES, HINDSIGHT_BEATS, OUT

_STEPS, _BATCH = 96, 48  # beats in a sequence, and sequences in a batch
_FIBRILLATION_WEIGHT = 0.15  # a rhythm's beats are far from independent
_PERCEPTRON_STEPS, _BLUR = 1200, 0.25
_HIGHEST_RATE, _WEIGHT_DECAY = 8e-3, 0.05


@dataclass(frozen=True)
class Series:
    """One signal's beats. A class or a rhythm below zero is not known."""

    inputs: np.ndarray
    classes: np.ndarray
    weights: np.ndarray
    fibrillating: np.ndarray


class Network(nn.Module):
    def __init__(self, inputs, units):
        super().__init__()
        self.mean, self.spread = torch.tensor(inputs.mean(0)), torch.tensor(inputs.std(0) + 0.01)
        self.entry, self.gates = nn.Linear(inputs.shape[1], units), nn.GRU(units, units)
        self.middle, self.exit = nn.Linear(2 * units, units), nn.Linear(units, len(OUT))

    def forward(self, inputs):
        """By beat, sequence and input."""
        inputs = (inputs - self.mean) / self.spread
        hidden = self.entry(inputs).relu()
        return self.exit(self.middle(torch.cat([hidden, self.gates(hidden)[0]], 2)).relu())

    def table(self):
        gates = self.gates
        layers = {
            "entry": (self.entry.weight / self.spread, self.entry(-self.mean / self.spread)),
            "gates_in": (gates.weight_ih_l0, gates.bias_ih_l0),
            "gates_back": (gates.weight_hh_l0, gates.bias_hh_l0),
            "middle": (self.middle.weight, self.middle.bias),
            "exit": (self.exit.weight, self.exit.bias),
        }
        return {name: torch.vstack([w.T, b]).detach().numpy() for name, (w, b) in layers.items()}


def fit_recurrent(series, units, rounds, seed):
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    rng, series = np.random.default_rng(seed), [each for each in series if len(each.inputs) > 5]
    inputs, classes, weights, rhythm = (
        torch.tensor(np.concatenate([getattr(each, name) for each in series]))
        for name in ("inputs", "classes", "weights", "fibrillating")
    )
    lengths = np.array([len(each.inputs) for each in series])
    starts = np.cumsum(lengths) - lengths
    network = Network(inputs[::20].numpy(), units)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _HIGHEST_RATE, rounds, pct_start=0.1)
    for _ in range(rounds):
        chosen = rng.choice(len(series), _BATCH)
        room = np.maximum(lengths[chosen] - _STEPS, 0)
        at = rng.integers(-_STEPS // 2, room + _STEPS // 2).clip(0, room) + np.c_[:_STEPS]
        rows = torch.tensor(starts[chosen] + np.minimum(at, lengths[chosen] - 1))
        is_inside = torch.tensor(at < lengths[chosen])
        odds = network(inputs[rows])
        loss = _loss(odds, classes[rows], weights[rows] * is_inside, rhythm[rows], is_inside)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return network.eval()


def _loss(odds, classes, weights, rhythm, is_inside):
    chances = odds[..., : len(CLASSES)].log_softmax(2).gather(2, classes.clamp(0)[..., None])
    loss = -(chances[..., 0] * weights * (classes >= 0)).mean()
    for output, lag in ((OUT.fibrillation, 0), (OUT.earlier_fibrillation, HINDSIGHT_BEATS)):
        truth = rhythm[: len(rhythm) - lag]
        known = ((truth >= 0) & is_inside[lag:]).float()
        loss += _FIBRILLATION_WEIGHT * functional.binary_cross_entropy_with_logits(
            odds[lag:, :, output], truth.clamp(0).float(), known
        )
    return loss


@torch.no_grad()
def odds_of(network, inputs):
    """For each array of inputs, the network's outputs."""
    order, found = np.argsort([len(each) for each in inputs]), [None] * len(inputs)
    for group in np.array_split(order, len(order) // 40 + 1):
        padded = nn.utils.rnn.pad_sequence([torch.tensor(inputs[at]) for at in group])
        padded = functional.pad(padded, (0, 0, 0, 0, 0, 1))  # a group may have no beats
        odds = network(padded).numpy()
        for column, at in enumerate(group):
            found[at] = odds[: len(inputs[at]), column].copy()
    return found


def fit_perceptron(inputs, classes, chances, units, seed):
    """Its two matrices. Each row is drawn by its chance, and blurred so that none is learnt."""
    torch.manual_seed(seed)
    rng, steps, batch = np.random.default_rng(seed), _PERCEPTRON_STEPS, 256
    rows = rng.choice(len(inputs), steps * batch, p=chances / chances.sum())
    mean, spread = inputs[rows[:20000]].mean(0), inputs[rows[:20000]].std(0) + 0.01
    drawn = torch.tensor((inputs[rows] - mean) / spread).view(steps, batch, -1)
    truth, blur = torch.tensor(classes[rows]).view(steps, batch), torch.randn(4096, len(mean))
    entry, exit_ = nn.Linear(len(mean), units), nn.Linear(units, len(CLASSES))
    optimiser = torch.optim.AdamW(
        [*entry.parameters(), *exit_.parameters()], weight_decay=0.15, fused=True
    )
    for at in range(steps):
        optimiser.param_groups[0]["lr"] = 0.01 * min(1, (at + 1) / 30, 1.5 * (1 - at / steps))
        blurred = drawn[at] + _BLUR * blur[rng.integers(len(blur) - batch) :][:batch]
        optimiser.zero_grad()
        functional.cross_entropy(exit_(entry(blurred).relu()), truth[at]).backward()
        optimiser.step()
    first, bias, *last = (
        each.detach().numpy().T for each in (*entry.parameters(), *exit_.parameters())
    )
    first = first / spread[:, None]
    return np.vstack([first, bias - mean @ first]), np.vstack(last)
