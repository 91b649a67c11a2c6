"""A study in a few lines of text."""

from leadwatch.monitor.holter.study import Study


def describe(study: Study) -> str:
    view, info = study.view, study.info
    summary, whole_s = view.summary, round(view.duration_s)
    rate, hrv = summary["rate"], summary["hrv"]
    classes = ", ".join(f"{n:,} {name}" for name, n in summary["beat_classes"].items() if n)
    lines = {
        "signal": f"{whole_s // 3600}:{whole_s // 60 % 60:02}:{whole_s % 60:02} of "
        f"{', '.join(info.leads)} at {info.fs_hz:g} Hz, "
        f"{summary['analysable_s'] / view.duration_s:.0%} analysable",
        "beats": f"{summary['beats']:,} beats" + f" ({classes})" * bool(classes),
        "rate": rate["mean_bpm"] and f"{rate['mean_bpm']:.0f} bpm",
        "hrv": f"none: {hrv['missing']}"
        if hrv["missing"]
        else f"SDNN {hrv['sdnn_ms']} ms, RMSSD {hrv['rmssd_ms']} ms",
        "events": ", ".join(f"{count} {kind}" for kind, count in summary["events"].items()),
        "marks": len(view.marks),
        "corrections": view.correction_count,
        "folder": study.folder,
    }
    rows = [(key, value) for key, value in lines.items() if value]
    rows += [("warning", warning) for warning in summary["warnings"]]
    return "\n".join([f"Study of {info.name}", *(f"  {key:<12}{value}" for key, value in rows)])
