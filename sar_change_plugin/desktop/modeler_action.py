"""The toolbox's right-click entry that opens a workflow in the Graphical Modeler."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions

from ..core._text import tr
from ..toolbox.workflows import Workflow


class OpenInModeler(ContextAction):
    """Processing's own 'Edit Model' shows only for the user's models."""

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Modeler…")

    def register(self) -> None:
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def deregister(self) -> None:
        ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, Workflow)

    def execute(self) -> None:
        from processing.modeler.ModelerDialog import ModelerDialog

        dialog = ModelerDialog.create(self.itemData.editable_copy())
        dialog.show()
        dialog.activate()
