"""`leadwatch lookback [STAY]`: what is kept of past monitoring, and a study of it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.options import Config

if TYPE_CHECKING:
    from leadwatch.monitor.ward.look_back.stay import Stay

_SHOWN_KEY_CHARACTERS = 8


def lookback(
    stay: Annotated[
        str | None,
        typer.Argument(metavar="[STAY]", help="A stay's key in the list, a bed, a name, or last."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save the stay there as a recording, with its study."),
    ] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the stay's signal now.")] = False,
    config: Config = None,
) -> None:
    """List what is kept of each patient who was monitored, or make a study of it."""
    if (out is not None) + delete != (stay is not None):
        raise typer.BadParameter("give it with either --out or --delete.", param_hint="STAY")

    from leadwatch.monitor.live.terminal.outcome import tell
    from leadwatch.monitor.live.terminal.words import plain
    from leadwatch.monitor.settings import load_settings
    from leadwatch.monitor.ward.history import look_back_folder, terms
    from leadwatch.monitor.ward.look_back.stay import delete_expired, stays_in

    settings = load_settings(config)
    folder = look_back_folder(settings.history)
    delete_expired(folder, spared=set())
    stays, problems = stays_in(folder)
    for problem in problems:
        tell(problem)
    if stay is None:
        for line in [*map(_line, stays)] or ["Nothing is kept."]:
            print(plain(line))
        print(plain(terms(settings.history)))
    elif out is None:
        (chosen := _find(stay, stays)).delete()
        print(plain(f"Deleted what was kept of {chosen.label}."))
    else:
        from leadwatch.dsp.warm_up import for_pipeline
        from leadwatch.monitor.batch.cores import default_jobs
        from leadwatch.monitor.compiling import watching_compilation
        from leadwatch.monitor.ward.look_back.saving import make_study

        with watching_compilation(tell, for_pipeline(settings.options()), default_jobs()):
            study = make_study(_find(stay, stays), out, settings)
        assert study is not None, "nothing here cancels it"
        print(plain(f"The study is {study.folder}, and its recording is beside it."))


def _line(stay: "Stay") -> str:
    from leadwatch.monitor.words import clock

    since, length = stay.clock(stay.start_s), clock(stay.end_s - stay.start_s)
    key = stay.path.stem[:_SHOWN_KEY_CHARACTERS]
    return f"{key}  {since:%Y-%m-%d %H:%M}  {length:>8}  {stay.label}"


def _find(asked: str, stays: list["Stay"]) -> "Stay":
    def names_of(stay: "Stay") -> set[str]:
        identity, key = stay.identity, stay.path.stem
        names = key, key[:_SHOWN_KEY_CHARACTERS], identity.name, identity.bed, identity.place
        return {name.casefold() for name in names if name}

    found = [stay for stay in stays if asked.strip().casefold() in names_of(stay)]
    found = found or (stays[:1] if asked == "last" else [])
    if len(found) != 1:
        problem = f"{len(found)} stays go" if found else "No stay goes"
        raise LeadwatchError(f"{problem} by {asked!r}. Give a key from `leadwatch lookback`.")
    return found[0]
