"""The plan that is being edited: made from the shown run, and previewed after each change."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from evenride.core.contract import registry
from evenride.core.contract.feedback import Feedback

if TYPE_CHECKING:
    from evenride.core.trucks.draft import Draft
    from evenride.gui.state.session import Session


class Drafts:
    def __init__(self, session: Session) -> None:
        self._session = session

    def load(self, done: Callable[[Draft], object]) -> None:
        session = self._session
        if (run := session.shown.run) is not None:
            function = registry.services_of("draft")[run.plugin]
            session.jobs.call("Preparing to edit", function, done, session.fail, session.folder, run)

    def preview(self, draft: Draft) -> None:
        session, function = self._session, registry.services_of("draft_preview")[draft.plugin]
        folder, settings = session.folder, draft.as_edited()
        session.jobs.quietly(
            "draft",
            lambda runner: runner.call(function, Feedback(), folder, settings),
            lambda result: session.show_result(result, "Not saved yet.", settings),
            session.fail,
        )

    def forget(self) -> None:
        self._session.jobs.forget("draft")
