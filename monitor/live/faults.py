"""Where an unexpected exception in a worker thread is written down."""

import logging
from logging.handlers import RotatingFileHandler

from platformdirs import user_log_path

from leadwatch.dsp.errors import LeadwatchError

LOG_BYTES = 2**20


def explain(error: Exception, doing: str) -> str:
    """A sentence for the user. An unexpected error is also logged, with its traceback."""
    if isinstance(error, LeadwatchError):
        return str(error)
    sentence = f"{doing} failed: {type(error).__name__}: {error}".rstrip(". ") + "."
    path = user_log_path("leadwatch", appauthor=False) / "leadwatch.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(path, maxBytes=LOG_BYTES, backupCount=1, encoding="utf-8")
    except OSError:
        logging.getLogger("leadwatch").error("%s", sentence, exc_info=error)
        return sentence
    handler.setFormatter(logging.Formatter("%(asctime)s %(threadName)s %(message)s"))
    log = logging.Logger("leadwatch")  # not the shared one: several sessions may fail at once
    log.addHandler(handler)
    log.error("%s", sentence, exc_info=error)
    handler.close()
    return f"{sentence} Please report it, with {path}."
