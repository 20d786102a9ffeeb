from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p

if TYPE_CHECKING:
    from ...core.simulation._example_series import Example
    from ...core.tiling import Runner
    from ...presentation.styles import Style

# In the open Atlantic, so that nobody takes the examples for a real place.
_EPSG, _WEST, _NORTH = 32625, 500_000, 3_400_000
_DATES = {
    f"quake_{name}": {"ACQUISITION_DATE": f"2024-03-{day:02}"}
    for name, day in (("earlier", 1), ("before", 13), ("after", 25))
}
_SIDE, _SPACING = 4000, 4200  # metres


class ExampleData(Algorithm):
    title = tr("Create example data")
    keywords = tr("simulation, demo, sample, tutorial, try, test data")
    needs = ("scipy",)
    help = Help(
        tr("Writes small simulated images, with their truths, for trying every workflow."),
        tr("Only a folder."),
        tr(
            "flood_*, texture_*, land_cover, quake_* and slc_* are for the five "
            "workflows. The slc_* images are Sentinel-1-like, with a topographic baseline of "
            "150 m and a deformation baseline of −60 m. The folder 'stack' is for 'Subsidence "
            "rate', and velocity_* for 'Up and east from two tracks'."
        ),
        tr("No publication: the data is simulated."),
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.flag(
                "LOAD",
                tr("Add the images to the project"),
                tr("The truths stay in the folder."),
                True,
            ),
            *p.advanced(p.seed()),
            p.folder_output("OUTPUT", tr("Folder"), tr("Earlier examples there are replaced.")),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.simulation._example_series import Example, dry_dates, sinking_town
        from ...core.simulation.examples import LOOKS, SHAPE, example_images

        seed, (simulating, writing) = job.integer("SEED"), job.runner.evenly(2)
        scenes = [
            {
                name: Example(pixels, metadata=_DATES.get(name, {}))
                for name, pixels in images.items()
            }
            for images in simulating.call(lambda: example_images(seed))
        ]
        scenes[0].update(dry_dates(SHAPE, LOOKS, seed))
        scenes.append(sinking_town(np.random.default_rng(seed)))
        for number, (scene, part) in enumerate(zip(scenes, writing.evenly(len(scenes)))):
            self._write(job, scene, number, part)
        _write_houses(job, seed)

    def _write(self, job: Job, scene: dict[str, Example], number: int, runner: Runner) -> None:
        from ...io.crs import crs_of_epsg
        from ...io.grid import Grid
        from .._framework.outputs import Product

        products = {}
        for name, example in scene.items():
            path = Path(job.outputs.folder("OUTPUT"), f"{name}.tif")
            self._refuse_to_replace(path)
            is_shown = not name.endswith("_truth") and "/" not in name
            job.outputs.add(name, path, load=job.flag("LOAD") and is_shown)
            style, unit = _look(name, example)
            bands = example.band_names or ["VV"] * (unit == "intensity" and "flood" in name)
            products[name] = Product(example.pixels, style, unit, bands, example.metadata)
        rows, columns = example.pixels.shape[-2:]
        row, column = divmod(number, 3)  # side by side, so that none hides another
        west, north, step = _WEST + _SPACING * column, _NORTH - _SPACING * row, _SIDE / columns
        grid = Grid(rows, columns, (west, step, 0, north, 0, -step), crs_of_epsg(_EPSG))
        job.outputs.rasters(grid, runner, products)

    def _refuse_to_replace(self, path: Path) -> None:
        """The user chose the folder, not these names, and `land_cover.tif` may be their own."""
        from ...core.errors import InputError
        from ...io.writing.raster_writer import maker_of

        if path.exists() and maker_of(path) != self.id():
            message = tr("{path} is not an example, and would be lost. Choose an empty folder.")
            raise InputError(message.format(path=path))


def _write_houses(job: Job, seed: int) -> None:
    """Over the first scene. A file of that name that is not ours stays as it is."""
    import json

    from ...core.simulation._example_series import houses
    from ...core.simulation.examples import SHAPE

    path, name = Path(job.outputs.folder("OUTPUT"), "flood_houses.geojson"), "SAR Change example"
    if path.exists():
        with path.open("rb") as file:
            if name.encode() not in file.read(100):
                return
    features = []
    for number, (top, bottom, left, right) in enumerate(houses(SHAPE, seed) * _SIDE / SHAPE[1], 1):
        corners = (left, top), (left, bottom), (right, bottom), (right, top), (left, top)
        ring = [(round(_WEST + x, 1), round(_NORTH - y, 1)) for x, y in corners]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"house": number}, "geometry": geometry})
    crs = {"type": "name", "properties": {"name": f"EPSG:{_EPSG}"}}
    layer = {"description": name, "type": "FeatureCollection", "crs": crs, "features": features}
    job.outputs.add(path.stem, path, load=job.flag("LOAD"))
    job.outputs.path(path.stem).write_text(json.dumps(layer), "utf-8")


def _look(name: str, example: Example) -> tuple[Style, str]:
    from ...presentation import styles

    classes = {
        "flood_truth": (tr("No change"), tr("Darker"), tr("Brighter")),
        "texture_truth": (tr("No change"), tr("Change")),
        "land_cover_truth": ("", tr("Water"), tr("Vegetation"), tr("Urban")),
        "quake_training": ("", tr("Damaged"), tr("Undamaged")),
        "quake_truth": ("", tr("Damaged"), tr("Undamaged")),
    }
    if name in classes:
        return styles.named_classes(
            {n: label for n, label in enumerate(classes[name]) if label}
        ), ""
    if name == "subsidence_truth":
        return styles.DISPLACEMENT, "mm"
    if example.unit or example.band_names:
        return styles.DISPLACEMENT if example.unit == "mm/year" else styles.GREY, example.unit
    return styles.GREY, "" if name.startswith(("slc", "quake")) else "intensity"
