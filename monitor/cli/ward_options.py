"""The options of the live monitor that concern the ward: who is in it, and who may look."""

from dataclasses import asdict, replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError

if TYPE_CHECKING:
    from leadwatch.monitor.settings import Settings
    from leadwatch.monitor.ward.file import Admission
    from leadwatch.monitor.ward.ward import Ward
    from leadwatch.monitor.web.address import Endpoint

Names = Annotated[
    list[str] | None,
    typer.Option("--name", metavar="NAME", help="The patient's name. Repeat it for each source."),
]
Beds = Annotated[
    list[str] | None,
    typer.Option("--bed", metavar="BED", help="The patient's bed. Repeat it for each source."),
]
WardFile = Annotated[
    Path | None,
    typer.Option("--ward", metavar="FILE.toml", help="Monitor the patients that this file lists."),
]
NoLookBack = Annotated[
    bool,
    typer.Option(
        "--no-look-back",
        help="Keep no signal on disk. `leadwatch lookback` says what is kept otherwise.",
    ),
]
Serve = Annotated[
    str | None,
    typer.Option(
        metavar="[HOST:]PORT", help="Serve the view for browsers; to this computer, with no HOST."
    ),
]
Certificate = Annotated[
    Path | None, typer.Option(metavar="FILE.pem", help="Serve by TLS, with this certificate.")
]
Key = Annotated[
    Path | None, typer.Option(metavar="FILE.pem", help="Its private key, if that is kept apart.")
]


def endpoint(serve: str | None, certificate: Path | None, key: Path | None) -> "Endpoint | None":
    if key and not certificate:
        raise typer.BadParameter("it needs --tls-cert as well.", param_hint="--tls-key")
    if serve is None:
        if certificate:
            raise typer.BadParameter("it needs --serve as well.", param_hint="--tls-cert")
        return None
    from leadwatch.monitor.web.address import Endpoint

    try:
        return Endpoint.parse(serve)
    except LeadwatchError as error:
        raise typer.BadParameter(str(error), param_hint="--serve") from None


def admissions(
    sources: list[str] | None,
    ward_file: Path | None,
    names: list[str] | None,
    beds: list[str] | None,
    stated: Overrides,
    settings: "Settings",
) -> list["Admission"]:
    """In the order given. Names and beds go to the sources that are not wards, in turn."""
    from leadwatch.drivers.recording.identity import Identity
    from leadwatch.monitor.ward.file import Admission, is_ward_file, read_ward

    def listed(path: Path) -> list[Admission]:
        return [
            replace(each, overrides=replace(stated, **_said(each.overrides)))
            for each in read_ward(path, settings)
        ]

    specs = sources or ([] if ward_file else ["demo"])
    count = sum(not is_ward_file(spec) for spec in specs)
    for flag, given in (("--name", names), ("--bed", beds)):
        if given and len(given) != count:
            raise typer.BadParameter(
                f'there are {len(given)} for {count} sources. Give one for each, or "" for none.',
                param_hint=flag,
            )
    identities = zip_longest(names or [], beds or [], fillvalue="")
    found = listed(ward_file) if ward_file else []
    for spec in specs:
        if is_ward_file(spec):
            found += listed(Path(spec))
        else:
            found.append(Admission(spec, stated, Identity.typed(*next(identities, ("", "")))))
    return found


def start_serving(
    ward: "Ward", where: "Endpoint", certificate: Path | None, key: Path | None
) -> None:
    """If that fails, monitoring goes on."""
    from leadwatch.monitor.live.terminal.outcome import tell
    from leadwatch.monitor.web.serving import serve

    try:
        server = serve(ward, where, certificate, key)
    except LeadwatchError as error:
        ward.serving_failure = f"There is no view for browsers. {error}"
        tell(f"{ward.serving_failure} Monitoring goes on.")
        return
    print(f"The view for browsers is at {server.address}", flush=True)
    if server.warning:
        tell(server.warning)


def _said(overrides: Overrides) -> dict[str, Any]:
    unsaid = asdict(Overrides())
    return {key: value for key, value in asdict(overrides).items() if value != unsaid[key]}
