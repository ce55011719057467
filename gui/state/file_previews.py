"""A look at files before they are imported, taken off the GUI thread."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from evenride.gui.state import loading
from evenride.gui.state.tasks import OnFailure, Worker

if TYPE_CHECKING:
    from evenride.core.readers.preview import FileGroup, Preview
    from evenride.gui.state.session import Session


class FilePreviews:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.worker = Worker("previewer", session)

    def group(
        self, paths: Sequence[str], done: Callable[[list[FileGroup]], object], failed: OnFailure
    ) -> None:
        folder = self._session.folder
        self.worker.submit("group", lambda: loading.group_files(folder, paths), done, failed)

    def preview(
        self,
        kind: str,
        files: Sequence[str],
        settings: Mapping[str, Any],
        done: Callable[[Preview | None], object],
        failed: OnFailure,
    ) -> None:
        folder = self._session.folder
        self.worker.submit("look", lambda: loading.load_preview(folder, kind, files, settings), done, failed)

    def forget(self) -> None:
        self.worker.forget("group")
        self.forget_preview()

    def forget_preview(self) -> None:
        self.worker.forget("look")
