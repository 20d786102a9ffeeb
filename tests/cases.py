"""One small, valid call of every algorithm, for the tests that hold for all of them."""

from dataclasses import dataclass, field

import numpy as np

from sar_change_plugin.core.simulation import backscatter, insar, land_cover
from scripts.sentinel1 import counts_of, made_up

SHAPE = (96, 112)
ON_ONE_IMAGE = [
    "calibrate",
    "multilook",
    "leefilter",
    "martexture",
    "texturefeatures",
    "glcmtexture",
    "mapwater",
    "waveletfeatures",
    "semivariogram",
    "pcakmeans",
    "waveletkmeans",
    "roughness",
]
ON_A_PAIR = [
    "detectchange",
    "mapflood",
    "intersectionchange",
    "changeindex",
    "texturechange",
    "weibullchange",
    "subsidencefromratio",
]
ON_BACKSCATTER = [*ON_ONE_IMAGE, "labelclusters", *ON_A_PAIR, "changehistory"]
ON_COMPLEX = ["coregister", "coherence", "unwrap", "dinsar"]
ON_VALUES = [
    "trainclassifier",
    "applyclassifier",
    "accuracy",
    "comparemaps",
    "coherencedamage",
    "displacement",
    "subsidencerate",
    "decompose",
]
ON_RASTERS = [*ON_BACKSCATTER, "multitemporalfilter", *ON_COMPLEX, *ON_VALUES]
ALL = [
    *ON_RASTERS,
    "preparesentinel1",
    "geocode",
    "timeseries",
    "inspect",
    "selectpairs",
    "exampledata",
    "checkinstallation",
]
WITH_TWO_GRIDS = [
    "multitemporalfilter",
    "labelclusters",
    "detectchange",
    "mapflood",
    "intersectionchange",
    "changeindex",
    "texturechange",
    "weibullchange",
    "changehistory",
    "subsidencefromratio",
    "coherence",
    "unwrap",
    "dinsar",
    "trainclassifier",
    "accuracy",
    "comparemaps",
    "coherencedamage",
    "subsidencerate",
    "decompose",
]


@dataclass
class Case:
    """`images` are the main inputs and `others` are class maps or coherence, as arrays.

    A dict in place of an array is a list of rasters, by the dates in their names.
    """

    images: dict
    others: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)

    def parameters(self, save, save_other=None):
        """`save(pixels, name)` writes one input, and returns what to pass for it."""

        def saved(inputs, writer):
            return {
                name: [writer(p, n) for n, p in value.items()]
                if isinstance(value, dict)
                else writer(value, name)
                for name, value in inputs.items()
            }

        return {
            **saved(self.images, save),
            **saved(self.others, save_other or save),
            **self.settings,
        }

    def written(self, session):
        return self.parameters(lambda pixels, name: session.raster(pixels, f"{name}.tif"))


def build_cases(session):
    random = np.random.default_rng(1)
    before, after, changed = backscatter.flood_pair(SHAPE, 4, random)
    cover, classes = land_cover.land_cover(SHAPE, 4, random)
    hills = insar.subsiding_hills(SHAPE, random)
    phase = np.float32(4 * backscatter.smooth_field(SHAPE, 12, random))
    fringes = insar.noisy_fringes(phase, np.full(SHAPE, 0.8), 8, random)
    coherence = np.float32(fringes.coherence)
    features = np.float32([10 * np.log10(cover), phase])
    training = {"INPUT": session.raster(features), "TRAINING_RASTER": session.raster(classes)}
    model = session.run("trainclassifier", METHOD=1, **training)["MODEL"]
    acquisitions = session.folder / "acquisitions.csv"
    acquisitions.write_text("id,date,baseline\na,2020-01-01,0\nb,2020-01-13,90\nc,2020-09-01,-40\n")
    single, pair = Case({"INPUT": cover}), Case({"BEFORE": before, "AFTER": after})
    series = Case({"INPUTS": {"20200101": before, "20200201": after}})
    slcs = {"REFERENCE": hills.reference, "SECONDARY": hills.topography_secondary}
    passes = dict(zip(("REFERENCE", "TOPO_SECONDARY", "DEFO_SECONDARY"), hills))
    stack = {"20200101_20200301": phase, "20200301_20200501": phase, "20200101_20200501": 2 * phase}
    maps = Case({"INPUT": np.float32(classes)}, {"TRUTH": changed + 1})
    download = made_up(session.folder, SHAPE).write([(0, 0, counts_of(cover))]).zipped()
    plots = {"FEATURES": session.polygons([((10, 50, 30, 70), "a")])}
    return {
        **dict.fromkeys(ON_ONE_IMAGE, single),
        **dict.fromkeys(ON_A_PAIR, pair),
        "labelclusters": Case(single.images, {"SEGMENTS": classes}),
        **dict.fromkeys(("detectchange", "mapflood"), Case(pair.images, settings=plots)),
        "changehistory": Case(series.images, settings=plots),
        "multitemporalfilter": series,
        "subsidencefromratio": Case(pair.images, {"CLASSES": changed + 1}),
        "coregister": Case(slcs, settings={"PATCH_SIZE": 32}),
        "coherence": Case(slcs),
        "unwrap": Case({"INPUT": fringes.interferogram}, {"COHERENCE": coherence}),
        "dinsar": Case(passes, settings={"TOPO_BASELINE": 150, "DEFO_BASELINE": -60}),
        "trainclassifier": Case(
            {"INPUT": features}, {"TRAINING_RASTER": classes}, {"MAX_PROTOTYPES": 2}
        ),
        "applyclassifier": Case({"INPUT": features}, settings={"MODEL": model}),
        "accuracy": maps,
        "comparemaps": maps,
        "coherencedamage": Case({"BEFORE": coherence, "AFTER": coherence / classes}, {}, plots),
        "displacement": Case({"INPUT": phase}),
        "subsidencerate": Case({"INPUTS": stack}),
        "decompose": Case(
            {"ASCENDING": phase + 30, "DESCENDING": phase[::-1] - 30},
            {"ASCENDING_UNCERTAINTY": coherence, "DESCENDING_UNCERTAINTY": coherence},
        ),
        "preparesentinel1": Case({}, settings={"INPUT": download}),
        "geocode": single,
        "timeseries": Case(series.images, settings={"POINTS": plots["FEATURES"]}),
        "inspect": single,
        "selectpairs": Case({}, settings={"INPUT": acquisitions}),
        "exampledata": Case({}, settings={"LOAD": False}),
        "checkinstallation": Case({}),
    }
