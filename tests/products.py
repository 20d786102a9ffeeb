"""Builds small products in their producers' layouts, from the physics and not from the plugin."""

import struct
import zipfile
from datetime import date

import numpy as np
from osgeo import gdal, gdal_array

from scripts.rasters import write

C_BAND, L_BAND = 0.05546576, 0.2384
SHAPE = (50, 60)
DEGREES = (10, 0.001, 0, 45, 0, -0.001)
DAYS = date(2020, 1, 1), date(2020, 1, 13), date(2020, 2, 6)
PAIRS = (DAYS[0], DAYS[1]), (DAYS[1], DAYS[2]), (DAYS[0], DAYS[2])
BOWL = np.exp(-((np.indices(SHAPE) - 25) ** 2).sum(axis=0) / 50)
FLOOD = np.s_[10:40, 20:50]


def sinking(pair):
    """Metres away from the satellite, at 100 mm a year in the middle of the bowl."""
    return 0.1 * BOWL * (pair[1] - pair[0]).days / 365.25


def phase(pair, wavelength=C_BAND):
    return np.float32(4 * np.pi / wavelength * sinking(pair) + 1 + pair[1].day / 10)


def speckle(seed, flooded=False, level=0.1, shape=SHAPE):
    power = np.random.default_rng(seed).gamma(8, level / 8, shape).astype(np.float32)
    power[FLOOD] /= 10 if flooded else 1
    return power


def level(value, dtype=np.float32):
    return np.full(SHAPE, value, dtype)


def dated(pair, between="_"):
    return f"{pair[0]:%Y%m%d}{between}{pair[1]:%Y%m%d}"


def put(path, pixels, metadata=None, driver=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    first = path.with_name("being built.tif") if driver else path
    dataset = gdal.Open(str(write(first, pixels, **options)), gdal.GA_Update)
    dataset.SetMetadata(metadata or {})
    if driver:
        gdal.GetDriverByName(driver).CreateCopy(str(path), dataset)
        del dataset
        first.unlink()
    return path


def zipped(folder):
    path = folder.with_name(f"{folder.name}.zip")
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.rglob("*"):
            archive.write(file, file.relative_to(folder.parent))
    return path


def hierarchy(path, arrays, attributes=None):
    """A NetCDF-4 file, which is HDF5 too. A 2-D array takes the two 1-D ones before it as axes."""
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    groups, axes = {"": dataset.GetRootGroup()}, []

    def group(place):
        parent, _, name = place.rpartition("/")
        if place not in groups:
            groups[place] = group(parent).CreateGroup(name)
        return groups[place]

    for place, values in arrays.items():
        home, name = group(place.rpartition("/")[0]), place.rpartition("/")[2]
        if isinstance(values, str):
            one = home.CreateDimension(f"{name} count", None, None, 1)
            home.CreateMDArray(name, [one], gdal.ExtendedDataType.CreateString()).Write([values])
            continue
        values = np.asarray(values)
        if values.ndim == 1:
            axes.append(home.CreateDimension(name, None, None, len(values)))
        kind = gdal.ExtendedDataType.Create(gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype))
        array = home.CreateMDArray(name, axes[len(axes) - values.ndim :], kind)
        for key, text in (attributes or {}).get(place, {}).items():
            array.CreateAttribute(key, [], gdal.ExtendedDataType.CreateString()).Write(text)
        array.Write(values.tobytes())
    groups.clear()  # or the file stays open until the next garbage collection
    return path


def hyp3_insar(folder, pair, name=None, layer="unw_phase"):
    name = name or f"S1AA_{pair[0]:%Y%m%d}T050000_{pair[1]:%Y%m%d}T050001_VVP012_INT80_G_ueF_1A2B"
    layers = {
        layer: phase(pair) if layer == "unw_phase" else np.float32(0.01 - sinking(pair)),
        "amp": speckle(0),
        "corr": level(0.8),
        "dem": level(300),
        "lv_theta": level(np.radians(90 - 33)),
        "water_mask": level(1, np.uint8),
    }
    for suffix, pixels in layers.items():
        put(folder / name / f"{name}_{suffix}.tif", pixels, nodata=0)
    put(folder / name / f"{name}_color_phase.png", np.stack([level(9, np.uint8)] * 3), driver="PNG")
    return zipped(folder / name)


def hyp3_burst(folder, pair):
    return hyp3_insar(folder, pair, f"S1_056072_IW2_{dated(pair)}_VV_INT80_E09B")


def hyp3_metres(folder, pair):
    return hyp3_insar(folder, pair, layer="los_disp")


def isce(folder, pair):
    """A topsApp run of an L-band pair, in a folder with no date in its name."""
    run = folder / f"run {PAIRS.index(pair)}"
    for role, day in zip(("reference", "secondary"), pair):
        (run / role).mkdir(parents=True)
        items = {"burststartutc": f"{day} 05:00:01.5", "radarwavelength": L_BAND}
        (run / role / "IW2.xml").write_text(
            "".join(
                f'<property name="{k}">\n <value>{v}</value></property>' for k, v in items.items()
            )
        )
    amplitude = 900 * np.sqrt(speckle(1))
    layers = {"filt_topophase.unw": phase(pair, L_BAND), "topophase.cor": level(0.8)}
    for name, second in layers.items():
        put(
            run / "merged" / name,
            np.array([amplitude, 0 * second + 1]),
            None,
            "ISCE",
            transform=None,
        )
        bands = np.array([amplitude, second])
        put(run / "merged" / f"{name}.geo", bands, None, "ISCE", transform=DEGREES, epsg=4326)
    angles = np.array([level(33), level(-100)])
    put(run / "merged" / "los.rdr.geo", angles, None, "ISCE", transform=DEGREES, epsg=4326)
    return run / "merged"


def roi_pac(folder, pair):
    path = folder / f"geo_{PAIRS.index(pair)}.unw"
    np.stack([900 * speckle(1), phase(pair, L_BAND)], axis=1).astype("<f4").tofile(path)
    path.with_suffix(".unw.rsc").write_text(
        f"WIDTH {SHAPE[1]}\nFILE_LENGTH {SHAPE[0]}\nX_FIRST 10\nX_STEP 0.001\nY_FIRST 45\n"
        f"Y_STEP -0.001\n\nWAVELENGTH  {L_BAND}\nDATE12 {pair[0]:%y%m%d}-{pair[1]:%y%m%d}\n"
    )
    return path


def pyrate(folder, pair):
    tags = {
        "DATA_TYPE": "MULTILOOKED_IFG",
        "DATA_UNITS": "MILLIMETRES",
        "INSAR_PROCESSOR": "GAMMA",
        "MASTER_DATE": str(pair[0]),
        "SLAVE_DATE": str(pair[1]),
        "WAVELENGTH_METRES": str(L_BAND),
        "INCIDENCE_DEGREES": "33",
    }
    return put(folder / f"ifg{PAIRS.index(pair)}.tif", np.float32(1000 * sinking(pair) + 2), tags)


def gmtsar(folder, pair, name="unwrap_ll.grd"):
    home = folder / "_".join(f"{day.year}{day.timetuple().tm_yday - 1:03}" for day in pair)
    values = phase(pair, L_BAND) if name[0] == "u" else np.float32(3 - 1000 * sinking(pair))
    for file, pixels in ((name, values), ("corr_ll.grd", level(0.8))):
        put(home / file, pixels, driver="netCDF", transform=(-350, *DEGREES[1:]), epsg=4326)
    (home / "a.PRM").write_text(f"radar_wavelength\t= {L_BAND}\norbdir\t= D\n")
    return home


def gmtsar_millimetres(folder, pair):
    return gmtsar(folder, pair, "los_ll.grd") / "los_ll.grd"


def licsar(folder, pair):
    frame = folder / "106A_09048_000909"
    home = frame / "interferograms" / dated(pair)
    unwrapped = phase(pair)
    unwrapped[::7, ::9] = 0
    put(home / f"{dated(pair)}.geo.unw.tif", unwrapped)
    put(home / f"{dated(pair)}.geo.cc.tif", level(90, np.uint8))
    put(frame / "metadata" / f"{frame.name}.geo.U.tif", level(np.cos(np.radians(33))))
    return home


def gunw(folder, pair, is_steep=False):
    data, cube = "science/grids/data", "science/grids/imagingGeometry"
    arrays = {
        f"{data}/latitude": 45 - 0.001 * (np.arange(SHAPE[0]) + 0.5),
        f"{data}/longitude": 10 + 0.001 * (np.arange(SHAPE[1]) + 0.5),
        f"{data}/amplitude": speckle(1),
        f"{data}/unwrappedPhase": -phase(pair),
        f"{data}/coherence": level(0.8),
        f"{data}/connectedComponents": level(1),
        f"{cube}/heightsMeta": np.float64([-1500, 0, 3000]),
        f"{cube}/latitudeMeta": 45.1 - 0.1 * np.arange(4),
        f"{cube}/longitudeMeta": 9.925 + 0.1 * np.arange(3),
        f"{cube}/incidenceAngle": np.float32(
            np.add.outer(
                [-1, 0, 2], np.tile([31, 33, 35], (4, 1)) if is_steep else np.full((4, 3), 33)
            )
        ),
        "science/radarMetaData/wavelength": np.float32(C_BAND),
    }
    units = {
        f"{data}/latitude": {"units": "degrees_north"},
        f"{data}/longitude": {"units": "degrees_east"},
        f"{cube}/latitudeMeta": {"units": "degrees_north"},
        f"{cube}/longitudeMeta": {"units": "degrees_east"},
    }
    name = f"S1-GUNW-A-R-064-tops-{dated(pair[::-1])}-015014-00119W_00033N-PP-1a2b-v3_0_1.nc"
    return hierarchy(folder / name, arrays, units)


def nisar(path, kind, group, layers, identification, west=500_000):
    root = "science/LSAR"
    home = f"{root}/{kind}/grids/frequencyA{group}"
    arrays = {
        f"{home}/yCoordinates": 5e6 - 10 * (np.arange(SHAPE[0]) + 0.5),
        f"{home}/xCoordinates": west + 10 * (np.arange(SHAPE[1]) + 0.5),
        f"{home}/projection": np.int32(32633),
        **{f"{home}/{name}": pixels for name, pixels in layers.items()},
        f"{root}/{kind}/grids/frequencyA/centerFrequency": 299_792_458 / L_BAND,
        f"{root}/{kind}/metadata/radarGrid/incidenceAngle": np.float32(33),
        **{f"{root}/identification/{name}": text for name, text in identification.items()},
    }
    return hierarchy(path, arrays)


def nisar_gunw(folder, pair):
    layers = {"unwrappedPhase": phase(pair, L_BAND), "coherenceMagnitude": level(0.8)}
    times = {
        f"{role}ZeroDopplerStartTime": f"{day}T05:00:00.000"
        for role, day in zip(("reference", "secondary"), pair)
    }
    path = folder / f"pair{PAIRS.index(pair)}.h5"
    return nisar(path, "GUNW", "/unwrappedInterferogram/HH", layers, times)


def snap_header(bands, items=None, stem=""):
    """`bands` maps names to (unit, pixels); None for pixels makes a virtual band."""
    stored = [name for name, (_, pixels) in bands.items() if pixels is not None]
    return "".join(
        [
            "<Dimap_Document>",
            *(f'<DATA_FILE_PATH href="{stem}.data/{name}.hdr" />' for name in stored),
            *(
                f"<Spectral_Band_Info><BAND_NAME>{name}</BAND_NAME><PHYSICAL_UNIT>{unit}"
                "</PHYSICAL_UNIT><NO_DATA_VALUE_USED>true</NO_DATA_VALUE_USED><NO_DATA_VALUE>0.0"
                f"</NO_DATA_VALUE><VIRTUAL_BAND>{str(name not in stored).lower()}</VIRTUAL_BAND>"
                "</Spectral_Band_Info>"
                for name, (unit, _) in bands.items()
            ),
            *(f'<MDATTR name="{k}" type="ascii">{v}</MDATTR>' for k, v in (items or {}).items()),
            "</Dimap_Document>",
        ]
    )


def snap_dimap(path, bands, items=None):
    for name, (_, pixels) in bands.items():
        if pixels is not None:
            put(path.with_suffix(".data") / f"{name}.img", pixels, driver="ENVI")
    path.write_text(snap_header(bands, items, path.stem))
    return path


def snap_geotiff(path, bands, items=None):
    """GDAL writes the header as the description, whose tag is then renumbered and moved last."""
    stack = np.array([pixels for _, pixels in bands.values() if pixels is not None])
    put(path, stack, {"TIFFTAG_IMAGEDESCRIPTION": snap_header(bands, items)})
    data = bytearray(path.read_bytes())
    [start] = struct.unpack_from("<I", data, 4)
    [count] = struct.unpack_from("<H", data, start)
    entries = sorted(
        (65000 if tag == 270 else tag, rest)
        for tag, rest in struct.iter_unpack("<H10s", data[start + 2 : start + 2 + 12 * count])
    )
    data[start + 2 : start + 2 + 12 * count] = b"".join(struct.pack("<H10s", *e) for e in entries)
    path.write_bytes(data)
    return path


def snap_unwrapped(folder, pair, build=snap_dimap, suffix="dim"):
    days = "_".join(f"{day:%d%b%Y}" for day in pair)
    bands = {
        f"Phase_ifg_{days}": ("phase", None),
        f"coh_IW2_VV_{days}": ("coherence", level(0.8)),
        f"Unw_Phase_ifg_{days}": ("abs_phase", phase(pair, L_BAND)),
    }
    items = {"radar_frequency": 299.792458 / L_BAND, "incidence_near": 31, "incidence_far": 35}
    name = f"S1A_IW_SLC__1SDV_20191231T235948_20200101T000015_{PAIRS.index(pair)}_Stack.{suffix}"
    return build(folder / name, bands, items)


def snap_unwrapped_geotiff(folder, pair):
    return snap_unwrapped(folder, pair, snap_geotiff, "tif")


def snap_metres(folder, pair):
    bands = {"displacement": ("meters", np.float32(0.01 - sinking(pair)))}
    return snap_dimap(folder / f"{dated(pair)}_dsp.dim", bands)


WITH_INCIDENCE = [
    *(hyp3_insar, hyp3_burst, hyp3_metres, isce, pyrate, licsar, gunw, nisar_gunw),
    *(snap_unwrapped, snap_unwrapped_geotiff),
]
OF_PAIRS = [*WITH_INCIDENCE, roi_pac, gmtsar, gmtsar_millimetres, snap_metres]


def hyp3_rtc(folder, day, bands, letter="a"):
    name = f"S1A_IW_{day:%Y%m%d}T050000_DVP_RTC30_G_g{letter}uned_1A2B"
    for polarisation, power in bands.items():
        pixels = np.sqrt(power) if letter == "a" else 10 * np.log10(power)
        put(folder / name / f"{name}_{polarisation}.tif", pixels)
    put(folder / name / f"{name}_ls_map.tif", level(1, np.uint8))
    put(folder / name / f"{name}_inc_map.tif", level(0.6))
    return zipped(folder / name)


def hyp3_rtc_db(folder, day, bands):
    return hyp3_rtc(folder, day, bands, "d")


def opera_rtc(folder, day, bands):
    name = f"OPERA_L2_RTC-S1_T137-292319-IW2_{day:%Y%m%d}T015858Z_20250830T120333Z_S1A_30_v1.0"
    for suffix, pixels in {**bands, "mask": level(0, np.uint8)}.items():
        put(folder / str(day.day) / f"{name}_{suffix}.tif", pixels)
    return folder / str(day.day)


def earth_engine(folder, day, bands):
    stack = np.array([level(33), *(10 * np.log10(power) for power in bands.values())])
    return put(folder / f"export_{day}.tif", stack, names=["angle", *bands])


def nisar_gcov(folder, day, bands):
    layers = {2 * name: power for name, power in bands.items()}
    times = {"zeroDopplerStartTime": f"{day}T05:00:00.000", "orbitPassDirection": "Ascending"}
    return nisar(folder / f"image{day.day}.h5", "GCOV", "", layers, times)


def snap_calibrated(folder, day, bands, build=snap_dimap, suffix="dim"):
    layers = {f"Sigma0_{name}": ("intensity", power) for name, power in bands.items()}
    items = {"first_line_time": f"{day:%d-%b-%Y} 05:00:00.1", "PASS": "DESCENDING"}
    return build(folder / f"image{day.day}.{suffix}", {"Virtual": ("db", None), **layers}, items)


def snap_calibrated_geotiff(folder, day, bands):
    return snap_calibrated(folder, day, bands, snap_geotiff, "tif")


OF_IMAGES = [
    *(hyp3_rtc, hyp3_rtc_db, opera_rtc, earth_engine, nisar_gcov),
    *(snap_calibrated, snap_calibrated_geotiff),
]
