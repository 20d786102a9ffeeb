"""Names each report in the Results Viewer for its title, which has its dates."""

from __future__ import annotations

import html
import re
from contextlib import suppress

import qgis.utils
from processing.core.ProcessingResults import resultsList


class ReportNames:
    def register(self) -> None:
        resultsList.resultAdded.connect(self._rename)

    def deregister(self) -> None:
        resultsList.resultAdded.disconnect(self._rename)

    def _rename(self) -> None:
        result = resultsList.getResults()[-1]
        with suppress(OSError, KeyError, AttributeError), open(result.filename, "rb") as file:
            ours = rb'<meta name="generator" content="SAR Change"><title>(.*?)</title>'
            if found := re.search(ours, file.read(1000)):
                result.name = html.unescape(found[1].decode(errors="replace"))
                tree = qgis.utils.plugins["processing"].resultsDock.treeResults
                for item in map(tree.topLevelItem, range(tree.topLevelItemCount())):
                    if item.filename == result.filename:
                        item.setText(0, result.name)
