"""On a first start, a batch has its kernels compiled on all the cores that it may use."""

from contextlib import AbstractContextManager

from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.batch.task import Recipe
from leadwatch.monitor.batch.terminal import Terminal
from leadwatch.monitor.compiling import watching_compilation


def sharing_compilation(
    terminal: Terminal, recipe: Recipe, jobs: int
) -> AbstractContextManager[None]:
    needed = for_pipeline(recipe.settings.options(recipe.denoise))
    return watching_compilation(terminal.say, needed, jobs, lambda: terminal.is_stopping)
