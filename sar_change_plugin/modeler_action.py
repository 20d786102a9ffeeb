"""The toolbox's right-click entry that opens a workflow in the Graphical Modeler."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.modeler.ModelerDialog import ModelerDialog

from .algorithms._framework import tr
from .workflows import Workflow


class OpenInModeler(ContextAction):
    """Processing's own 'Edit Model' shows only for the user's models."""

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Modeler…")

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, Workflow)

    def execute(self) -> None:
        dialog = ModelerDialog.create(self.itemData.editable_copy())
        dialog.show()
        dialog.activate()
