"""Choosing a model, setting its parameters and running it."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from evenride.core import registry
from evenride.core.readers.kinds import KINDS
from evenride.core.store.runs import Run
from evenride.gui import preferences
from evenride.gui.dialogs.sweeping import SweepDialog
from evenride.gui.form import Choice, Field, ParameterForm
from evenride.gui.formatting import on_the_clock
from evenride.gui.session import Session
from evenride.gui.widgets import MARGIN_PX, boxed, button, clear, column, label, row, scrolling, show_text


class PlanPanel(QWidget):
    import_asked = Signal(str)
    runnable_changed = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._registry = registry.installed()
        self._forms: dict[str, ParameterForm] = {}
        self._followed: str | None = None
        self._own_run_from: int | None = None
        self._worked_out: dict[Field, str] = {}
        self.chooser = Choice()
        self.chooser.setAccessibleName("What to work out")
        for name, plugin in self._registry.plugins.items():
            self.chooser.addItem(plugin.title, name)
        self._description = label(role="help")
        self.lacking = label(role="warning")
        self._import = button("", lambda: self.import_asked.emit(self._missing()[0]))
        self._form_holder = column()
        self.run_button = button("Run", self.run, "primary")
        self.compare_button = button("Compare…", self.compare)
        self.cancel_button = button("Cancel", session.jobs.cancel)
        failures = [
            label(f"The plugin '{name}' could not be loaded: {why}", "warning")
            for name, why in self._registry.failures.items()
        ]
        head = column(self.chooser, self._description, self.lacking, self._import, spacing_px=6)
        self._scroll = scrolling(
            column(head, self._form_holder, *failures, None, margin_px=MARGIN_PX, spacing_px=14)
        )
        footer = boxed(row(self.run_button, self.compare_button, self.cancel_button, margin_px=12), "footer")
        self.setLayout(column(self._scroll, footer, spacing_px=0))
        self.chooser.currentIndexChanged.connect(self._refresh)
        session.opened.connect(self._start_afresh)
        session.shown_changed.connect(self._follow_shown)
        session.imported.connect(self._release_worked_out)
        session.project_changed.connect(self._refresh)
        session.jobs.busy_changed.connect(self._refresh)

    @property
    def plugin(self) -> registry.Plugin | None:
        return self._registry.plugins.get(self.chooser.currentData())

    @property
    def form(self) -> ParameterForm:
        """The chosen plugin's. Each keeps what was typed while another is shown."""
        plugin = self._registry.plugin(self.chooser.currentData())
        if plugin.name not in self._forms:
            self._forms[plugin.name] = ParameterForm(plugin.parameters)
            self._form_holder.addWidget(self._forms[plugin.name])
        return self._forms[plugin.name]

    def choose(self, name: str) -> bool:
        index = self.chooser.findData(name)
        if index >= 0:
            self.chooser.setCurrentIndex(index)
        return index >= 0

    def take_settings(self, run: Run) -> None:
        if self.choose(run.plugin):
            self._fill(run.parameters)

    def _fill(self, values: Mapping[str, Any]) -> None:
        zone = self._session.project.manifest.timezone if self._session.project else "UTC"
        times = {key for key, field in self.form.fields.items() if field.info.kind == "datetime"}
        self.form.set_values(
            {
                key: on_the_clock(value, zone) if value and key in times else value
                for key, value in values.items()
            }
        )

    def run(self) -> None:
        if self.plugin is None:
            return
        if (fault := self.form.validate()) is not None:
            # The error's label has no place until the layout has run.
            QTimer.singleShot(0, fault, lambda: self._scroll.ensureWidgetVisible(fault))
            return
        preferences.store().setValue("plugin", self.plugin.name)
        self._own_run_from = len(self._session.project.runs) if self._session.project else None
        self._session.run(self.plugin.name, self.form.values())

    def compare(self) -> None:
        if self.plugin is not None and self.form.validate() is None:
            SweepDialog(self, self._session, self.plugin, self.form.values()).open()

    def _missing(self) -> list[str]:
        return [kind for kind in self.plugin.needs if not self._session.has(kind)] if self.plugin else []

    def _start_afresh(self) -> None:
        clear(self._form_holder)
        self._forms.clear()
        self._followed, self._own_run_from, self._worked_out = None, None, {}
        self.choose(str(preferences.store().value("plugin", "")))

    def _follow_shown(self) -> None:
        """Show the parameters of the run on display. One just made from this form leaves it as typed."""
        run = self._session.shown.run
        if run is None or run.id == self._followed or not self.choose(run.plugin):
            return
        self._followed = run.id
        if self._own_run_from is not None and self._session.project is not None:
            is_own = run in self._session.project.runs[self._own_run_from :]
            self._own_run_from = None
            if is_own:
                return
        # Folded optional ones stay blank: a count of iterations, unseen, would overrule the search time.
        infos = {key: field.info for key, field in self.form.fields.items()}
        keys = [key for key, info in infos.items() if not (info.optional and info.advanced)]
        self._fill({key: run.parameters[key] for key in keys if key in run.parameters})
        fields = [self.form.fields[key] for key in keys if infos[key].optional]
        self._worked_out = {field: field.text() for field in fields}

    def _release_worked_out(self) -> None:
        """After an import, what a run worked out from the older data, such as its date, is automatic
        again.
        """
        for field, text in self._worked_out.items():
            if field.text() == text:
                field.set_value(None)
        self._followed, self._worked_out = None, {}

    def _refresh(self) -> None:
        plugin, missing, busy = self.plugin, self._missing(), self._session.jobs.busy
        self._description.setText(plugin.description if plugin else "No model is installed.")
        if plugin is not None:
            chosen = self.form
            for form in self._forms.values():
                form.setVisible(form is chosen)
        titles = [KINDS[kind].title.lower() if kind in KINDS else kind for kind in missing]
        show_text(self.lacking, f"This needs {' and '.join(titles)}, not yet imported." if missing else "")
        self._import.setVisible(bool(missing) and missing[0] in KINDS)
        self._import.setText(f"Import {titles[0]}…" if titles else "")
        self._import.setEnabled(not busy)
        self.cancel_button.setVisible(busy)
        runnable = self._session.project is not None and plugin is not None and not missing and not busy
        self.run_button.setEnabled(runnable)
        self.compare_button.setEnabled(runnable)
        self.compare_button.setVisible(not busy)
        self.runnable_changed.emit(runnable)
