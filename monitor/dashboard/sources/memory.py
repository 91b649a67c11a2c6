"""What the dashboard remembers between runs. A damaged or read-only store only makes it forget."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_documents_path, user_state_path
from pydantic import BaseModel, ValidationError

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError

MOST_RECENT_FILES = 10
_MOST_BYTES = 2**20


@dataclass(frozen=True)
class Request:
    """A source, with what the user has said about it."""

    spec: str
    overrides: Overrides = Overrides()  # noqa: RUF009  (it is frozen)


class Memory(BaseModel):
    recent_files: list[Request] = []
    last_device: Request | None = None
    save_folder: Path | None = None

    @classmethod
    def load(cls) -> "Memory":
        try:
            with _store().open("rb") as file:
                return cls.model_validate_json(file.read(_MOST_BYTES))
        except (OSError, ValidationError, LeadwatchError):
            return cls()

    def save(self) -> None:
        with suppress(OSError, ValueError):
            _store().parent.mkdir(parents=True, exist_ok=True)
            _store().write_text(json.dumps(self.model_dump(mode="json"), indent=1), "utf-8")

    def note_file(self, request: Request) -> None:
        others = [each for each in self.recent_files if each.spec != request.spec]
        self.recent_files = [request, *others][:MOST_RECENT_FILES]
        self.save()

    def folder_to_save_in(self) -> Path:
        choices = (self.save_folder, user_documents_path())
        return next((folder for folder in choices if folder and folder.is_dir()), Path.home())


def _store() -> Path:
    return user_state_path("leadwatch", appauthor=False) / "dashboard.json"
