"""InSAR grids and their thinning. All grids are synthetic, except in the tests that name Pamir or PyRate."""

import struct
from dataclasses import replace

import h5py
import numpy as np
import pytest
import tifffile
from pyproj import Transformer
from scipy.io import netcdf_file

from slipbook.inversion.readers.geodesy.grids import grids_in, is_grid, read_grid
from slipbook.inversion.readers.geodesy.grids import pixels as grids_pixels
from slipbook.inversion.readers.geodesy.grids import raster as grids_raster
from slipbook.inversion.readers.geodesy.grids.pixels import open_raster
from slipbook.inversion.readers.geodesy.reading import FileOptions, Stated
from slipbook.inversion.readers.geodesy.thinning import thin_points
from slipbook.physics import Point, SlipbookError
from slipbook.physics.geodesy import to_geographic, to_local
from slipbook.physics.offsets import Offsets
from support import shared

NEAR = Point(38.0, 40.0)
OPTIONS = FileOptions(NEAR, 30.0, most_points=50)
ANGLES = replace(OPTIONS, heading_deg=-12.0, incidence_deg=39.0)
LOOK = np.array([-0.61557, -0.13084, 0.77715])  # of those angles: an ascending satellite lies to the west
X, Y = np.linspace(39.8, 40.2, 41), np.linspace(38.15, 37.85, 31)
SENTINEL_1_M = 0.055465763


def plane(longitude, latitude):
    """A mean over any cell is its value at the centroid, so half a pixel's error of place shows."""
    return 3 + 2 * ((longitude - 40 + 70) % 140 - 70) + 5 * (latitude - 38)


def on(x=X, y=Y):
    return plane(*np.meshgrid(x, y))


def write_tiff(path, values, x=X, y=Y, *, epsg=None, point=False, gap=None, items=None, **layout):
    dx, dy = x[1] - x[0], y[0] - y[1]
    corner = (x[0], y[0]) if point else (x[0] - dx / 2, y[0] + dy / 2)
    keys = [1, 1, 0, 3, 1024, 0, 1, 1 if epsg else 2, 1025, 0, 1, 1 + point, 3072 if epsg else 2048, 0, 1, epsg or 4326]
    tags = [(33550, "d", 3, (dx, dy, 0)), (33922, "d", 6, (0, 0, 0, *corner, 0)), (34735, "H", 16, keys)]
    if gap is not None:
        tags.append((42113, "s", 0, str(gap)))
    if items:
        text = "".join(f'<Item name="{name}">{value}</Item>' for name, value in items.items())
        tags.append((42112, "s", 0, f"<GDALMetadata>{text}</GDALMetadata>"))
    values = np.broadcast_to(values, (len(y), len(x)))
    path.parent.mkdir(parents=True, exist_ok=True)
    tifffile.imwrite(path, values.astype("f4") if values.dtype == float else values, extratags=tags, **layout)
    return path


def write_classic(path, values, x=X, y=Y, names=("x", "y", "z"), turned=False, **attributes):
    values = np.broadcast_to(values, (len(y), len(x)))
    with netcdf_file(path, "w") as file:
        for name, axis in zip(names, (x, y), strict=False):
            file.createDimension(name, len(axis))
            file.createVariable(name, "d", (name,))[:] = axis
        z = file.createVariable(names[2], values.dtype, names[:2] if turned else names[1::-1])
        z[:] = values.T if turned else values
        for key, value in attributes.items():
            setattr(z, key, value)
    return path


def write_hdf5(path, values, x=X, y=Y, **attributes):
    with h5py.File(path, "w") as file:
        z = file.create_dataset("z", data=values, chunks=(8, 8), compression="gzip")
        for dimension, name, axis in zip(z.dims, ("lat", "lon"), (y, x), strict=True):
            file.create_dataset(name, data=axis).make_scale()
            dimension.attach_scale(file[name])
        z.attrs.update(attributes)
    return path


def write_oldest(path):
    header = {"x_range": (39.795, 40.205), "y_range": (37.845, 38.155), "spacing": (0.01, 0.01), "dimension": (41, 31)}
    with netcdf_file(path, "w") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", on().size)
        for name, pair in header.items():
            file.createVariable(name, "d", ("side",))[:] = pair
        z = file.createVariable("z", "f", ("xysize",))
        z[:], z.node_offset = on().ravel(), 1
    return path


def holed(values, gap):
    values = values.copy()
    values[5:20, 8:30] = gap
    return values


def packed():
    return holed(np.rint((on() - 3) / 1e-4), -32768).astype("i2")


def assert_is_plane(track, factor=1.0):
    assert 40 <= len(track) <= 50 and np.isnan(track.sigma_m).all()
    assert track.displacement_m / factor == pytest.approx(plane(track.longitude, track.latitude), abs=2e-3)
    assert track.direction == pytest.approx(np.tile(LOOK, (len(track), 1)), abs=1e-4)


UNEVEN = X + 0.004 * np.sin(np.arange(len(X)) / 3)
WRITERS = {
    "classic, north first": lambda p: write_classic(p, holed(on(), np.nan)),
    "classic, south first": lambda p: write_classic(p, on(y=Y[::-1]), y=Y[::-1], names=("lon", "lat", "Band1")),
    "classic, a row for each x": lambda p: write_classic(p, on(), turned=True),
    "classic, uneven": lambda p: write_classic(p, on(UNEVEN), UNEVEN),
    "classic, packed": lambda p: write_classic(p, packed(), scale_factor=1e-4, add_offset=3.0, _FillValue=-32768),
    "GMT 3": write_oldest,
    "netCDF-4": lambda p: write_hdf5(p, holed(on(), -9999.0), _FillValue=-9999.0),
    "netCDF-4, packed": lambda p: write_hdf5(p, packed(), scale_factor=1e-4, add_offset=3.0, missing_value=-32768),
    "plain, big-endian": lambda p: write_tiff(p, holed(on(), 0), byteorder=">"),
    "pixel is point": lambda p: write_tiff(p, holed(on(), -3.4028235e38), point=True, bigtiff=True),
    "predictor": lambda p: write_tiff(p, on(), compression="zlib", predictor=True, rowsperstrip=7),
    "LZW tiles": lambda p: write_tiff(p, holed(on(), -9999), gap=-9999, compression="lzw", tile=(16, 16)),
    "packed TIFF": lambda p: write_tiff(p, packed(), gap=-32768, items={"SCALE": 1e-4, "OFFSET": 3}),
}


@pytest.mark.parametrize("layout", WRITERS)
def test_every_layout_gives_the_same_field(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(grids_raster, "_BAND_PIXELS", 200)  # as if the grid were large
    monkeypatch.setattr(grids_pixels, "_MOST_SQUARES", 200)
    path = WRITERS[layout](tmp_path / "track")
    reading = read_grid(path, "track", ANGLES)
    assert is_grid(path) and reading.unit is None and reading.sign is None
    assert_is_plane(reading.offsets)


@pytest.mark.parametrize("x", [X + 140, X - 220, (X + 320) % 360 - 180, X + 280])
def test_longitudes_may_pass_180(x, tmp_path):
    path = write_classic(tmp_path / "los.grd", on(), x)
    for name, part in zip(("ze", "zn", "zu"), LOOK, strict=True):
        write_classic(tmp_path / f"{name}.grd", part, x % 360)
    track = read_grid(path, "t", replace(OPTIONS, near=Point(38.0, x[20]))).offsets
    assert np.abs(track.longitude).max() <= 180
    assert_is_plane(replace(track, longitude=(track.longitude - x[20] + 180) % 360 - 140))


def test_licsar_frame(tmp_path):
    folder = tmp_path / "interferograms" / "20200121_20200127"
    path = write_tiff(folder / "20200121_20200127.geo.unw.tif", on())
    write_tiff(folder / "20200121_20200127.geo.diff_pha.tif", 1.0)
    write_tiff(folder / "20200121_20200127.geo.cc.tif", np.where(X < 39.9, 20, 200).astype("u1"))
    for name, part in zip("ENU", LOOK, strict=True):
        coarse = X[::2], Y[::2]
        write_tiff(tmp_path / "metadata" / f"116A_05167_121313.geo.{name}.tif", part * (coarse[0] < 40.11), *coarse)
    assert grids_in(folder) == [path]
    reading = read_grid(path, "t", OPTIONS)
    assert (reading.unit.value, reading.sign.value) == ("rad", "away")
    assert reading.offsets.longitude.min() > 39.89 and reading.offsets.longitude.max() < 40.12
    assert f"thinned from 1,271 pixels to {len(reading.offsets)} points" in reading.offsets.note
    assert_is_plane(reading.offsets, SENTINEL_1_M / 4 / np.pi)

    told = read_grid(path, "t", replace(OPTIONS, sign="toward", wavelength_m=0.24))
    assert told.sign == Stated("toward", "insar_sign", by_user=True)
    assert_is_plane(told.offsets, 0.24 / 4 / np.pi)


def test_hyp3_product(tmp_path):
    x, y = 587_800 + 1000.0 * np.arange(-20, 21), 4_206_300 - 1000.0 * np.arange(-15, 16)
    longitude, latitude = Transformer.from_crs(32637, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    field, land = plane(longitude, latitude), longitude > 39.9
    layers = {"los_disp": field, "unw_phase": -field, "vert_disp": 1.0, "dem": 9.0, "amp": 1.0, "inc_map": 0.1}
    layers |= {"lv_theta": np.radians(51), "lv_phi": np.radians(-168), "wrapped_phase": 1.0, "conncomp": 1.0}
    layers |= {"water_mask": land.astype("u1"), "corr": np.where(latitude > 38.1, 0.05, 0.8)}
    stem = "S1AA_20200121T150000_20200127T150000_VVP006_INT80_G_ueF_74C2"
    paths = {name: write_tiff(tmp_path / f"{stem}_{name}.tif", v, x, y, epsg=32637) for name, v in layers.items()}
    assert grids_in(tmp_path) == [paths["los_disp"]]
    length, phase = (read_grid(paths[name], "t", OPTIONS) for name in ("los_disp", "unw_phase"))
    assert [said.value for said in (length.unit, length.sign, phase.unit, phase.sign)] == ["m", "toward", "rad", "away"]
    assert length.offsets.longitude.min() > 39.9 and length.offsets.latitude.max() < 38.1
    assert_is_plane(length.offsets)
    assert_is_plane(phase.offsets, -SENTINEL_1_M / 4 / np.pi)
    for name in ("vert_disp", "dem", "lv_phi", "corr"):
        with pytest.raises(SlipbookError, match="by its name no line-of-sight"):
            read_grid(paths[name], "t", OPTIONS)


@pytest.mark.parametrize(
    "parts",
    [
        dict(zip(("look_e", "look_n", "look_u"), LOOK, strict=True)),
        dict(zip(("T1.los_east", "T1.los_north", "T1.los_up"), LOOK, strict=True)),
        {"incidenceAngle": 39.0, "azimuthAngle": 102.0},
        {"inc": np.radians(39), "heading": np.radians(348)},
    ],
)
def test_look_grids_by_their_usual_names(parts, tmp_path):
    path = write_classic(tmp_path / "T1.grd", on())
    for name, value in parts.items():
        write_classic(tmp_path / f"{name}.grd", value)
    assert grids_in(tmp_path) == [path]
    assert_is_plane(read_grid(path, "t", OPTIONS).offsets)


def test_a_track_does_not_take_the_look_grids_of_another(tmp_path):
    ascending, descending = (write_classic(tmp_path / f"{name}_los.grd", on()) for name in ("asc", "des"))
    for name, part in zip("enu", LOOK, strict=True):
        write_classic(tmp_path / f"asc_{name}.grd", part)
    assert_is_plane(read_grid(ascending, "asc", OPTIONS).offsets)
    with pytest.raises(SlipbookError, match=r"insar_heading_deg\.des=.*insar_incidence_deg\.des="):
        read_grid(descending, "des", OPTIONS)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"e": 0.1, "n": 0.2, "u": 0.3}, "unit vector at only 0%"),
        ({"inc": 39.0, "azimuth": -12.0}, "If it is the heading"),
        ({"inc": 39.0}, r"give --set insar_heading_deg.t=DEGREES\.$"),
        ({"a_inc": 39.0, "a_head": -12.0, "b_inc": 39.0, "b_head": 192.0}, "a_inc.grd or b_inc.grd"),
    ],
)
def test_doubtful_look_grids_are_refused(parts, message, tmp_path):
    for name, value in parts.items():
        write_classic(tmp_path / f"{name}.grd", value)
    with pytest.raises(SlipbookError, match=message):
        read_grid(write_classic(tmp_path / "los.grd", on()), "t", OPTIONS)


def test_a_gmtsar_folder_gives_its_geocoded_displacement(tmp_path):
    for name in ("los", "los_ll", "unwrap", "unwrap_ll", "unwrap_mask_ll", "phasefilt_ll", "corr_ll", "display_amp_ll"):
        write_classic(tmp_path / f"{name}.grd", 1.0)
    (tmp_path / "los.txt").write_text("CDF 1 2\n")
    assert grids_in(tmp_path) == [tmp_path / "los_ll.grd"]
    assert not any(is_grid(path) for path in (tmp_path, tmp_path / "los.txt", tmp_path / "missing"))


@pytest.mark.parametrize(
    ("name", "header", "given", "unit", "factor"),
    [
        ("los.grd", "z", None, None, 1),
        ("los.grd", "radians", None, None, 1),
        ("los.grd", "mm", None, "mm", 0.001),
        ("unwrap_cm.grd", "m", None, "cm", 0.01),
        ("unwrap.grd", "mm", "cm", "cm", 0.01),
    ],
)
def test_units(name, header, given, unit, factor, tmp_path):
    reading = read_grid(write_classic(tmp_path / name, on(), units=header), "t", replace(ANGLES, unit=given))
    assert reading.unit is None if unit is None else (reading.unit.value, reading.unit.by_user) == (unit, bool(given))
    assert_is_plane(reading.offsets, factor)


REFUSED = [
    (lambda p: write_tiff(p / "a.tif", np.angle(np.exp(20j * on()))), "wrapped phase"),
    (lambda p: write_classic(p / "a.grd", 20 * on() % (2 * np.pi)), "wrapped phase"),
    (lambda p: write_tiff(p / "a.tif", np.exp(1j * on())), "wrapped phase"),
    (lambda p: write_classic(p / "phasefilt_ll.grd", on() / 9), "wrapped phase"),
    (lambda p: write_classic(p / "unwrap_ll.grd", on()), "insar_wavelength_m.t="),
    (lambda p: write_classic(p / "a.grd", on(), X * 100, Y * 100), "radar coordinates"),
    (lambda p: write_classic(p / "a.grd", on(), np.roll(X, 5)), "not in order"),
    (lambda p: write_classic(p / "a.grd", on(), names=("range", "azimuth", "z")), "no axis named"),
    (lambda p: write_classic(p / "a.grd", on(), X + 20), "no data within 90 km.*longitude 60.00"),
    (lambda p: write_classic(p / "a.grd", np.nan), "no data within"),
    (lambda p: write_tiff(p / "a.tif", on(), epsg=1234), "projection that is not known"),
    (lambda p: tifffile.imwrite(p / "a.tif", on()) or p / "a.tif", "not a map"),
    (lambda p: tifffile.imwrite(p / "a.tif", np.zeros((9, 9, 3), "u1")) or p / "a.tif", "3 bands"),
]


@pytest.mark.parametrize(("write", "message"), REFUSED)
def test_refusals_name_the_file(write, message, tmp_path):
    path = write(tmp_path)
    with pytest.raises(SlipbookError, match=f"{path.name}.*{message}"):
        read_grid(path, "t", ANGLES)


def test_a_grid_past_the_limit_is_refused_from_its_header(tmp_path):
    """None of these files has a pixel to read."""
    entries = [(256, 20_000), (257, 20_000), (258, 32), (262, 1), (273, 8), (278, 20_000), (279, 16 * 10**8), (339, 3)]
    directory = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in entries)
    (tmp_path / "a.tif").write_bytes(b"II*\0" + struct.pack("<IH", 8, len(entries)) + directory + bytes(4))
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.create_dataset("z", (20_000, 20_000), "f4", chunks=True)
    with (tmp_path / "a.grd").open("wb") as file:
        file.write(b"CDF\1" + struct.pack(">4i4sii4si", 0, 10, 2, 1, b"y", 20_000, 1, b"x", 20_000))
        file.write(struct.pack(">5i4s8i", 0, 0, 11, 1, 1, b"z", 2, 0, 1, 0, 0, 1, 4 * 10**8, 96))
        file.truncate(96 + 4 * 10**8)
    for path in tmp_path.iterdir():
        with pytest.raises(SlipbookError, match=r"20,000 by 20,000 pixels, and the limit is 200,000,000"):
            read_grid(path, "t", ANGLES)


@pytest.mark.parametrize("layout", ["classic, packed", "netCDF-4", "plain, big-endian", "LZW tiles"])
def test_a_file_cut_short_gives_one_message(layout, tmp_path):
    path = WRITERS[layout](tmp_path / "cut.grd")
    content = path.read_bytes()
    for size in (4, 40, *np.random.default_rng(1).integers(50, 0.9 * len(content), 6)):
        path.write_bytes(content[:size])
        with pytest.raises(SlipbookError, match=r"cut\.grd"):
            read_grid(path, "t", ANGLES)


def rupture(north, east):
    """A screw dislocation that breaks the surface (Savage and Burford 1973), tapered along its strike of 30 degrees."""
    across, along = east * 0.866 - north * 0.5, east * 0.5 + north * 0.866
    return np.arctan(10 / across) / np.pi * np.exp(-((along / 25) ** 4))


def track_of(north, east, values):
    direction, no_sigma = np.tile(LOOK, (len(values), 1)), np.full(len(values), np.nan)
    return Offsets("insar", "t", *to_geographic(NEAR, north, east), direction, values, no_sigma, note="in m")


@pytest.fixture(scope="module")
def scattered():
    north, east = np.random.default_rng(2).uniform(-80, 80, (2, 6000))
    return track_of(north, east, rupture(north, east))


def test_a_thinned_grid_agrees_with_its_field_despite_noise_holes_and_unwrapping_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(grids_pixels, "_MOST_SQUARES", 40_000)
    random = np.random.default_rng(3)
    x, y = np.linspace(39.1, 40.9, 400), np.linspace(38.7, 37.3, 400)
    north, east, _ = to_local(NEAR, *np.meshgrid(y, x, indexing="ij"))
    values = rupture(north, east) + random.normal(0, 0.005, north.shape)
    values[random.random(values.shape) < 0.02] += 0.3
    for row, column in random.integers(0, 400, (30, 2)):
        values[row : row + 3, column : column + 3] -= 0.12
    values[(np.hypot(north - 10, east + 12) < 7) | (random.random(values.shape) < 0.2)] = np.nan
    options = replace(ANGLES, reach_km=50.0, most_points=2500)
    track = read_grid(write_tiff(tmp_path / "los.tif", values, x, y), "t", options).offsets

    north, east, _ = to_local(NEAR, track.latitude, track.longitude)
    error = track.displacement_m - rupture(north, east)
    assert 600 <= len(track) <= 1000
    assert np.std(error) < 0.004 and np.abs(error).max() < 0.03  # of a step of 1 m
    assert np.mean(np.hypot(north, east) < 35) > 0.6  # in a sixth of the area
    assert np.sum(np.hypot(north, east) > 60) > 20


@pytest.mark.parametrize("seed", range(4))
def test_thinning_is_the_same_in_any_unit_and_keeps_its_limit(seed, scattered):
    random = np.random.default_rng(seed)
    options, factor = replace(OPTIONS, most_points=int(random.integers(50, 200))), (-8.0) ** (seed - 1)
    track = scattered.subset(random.permutation(6000)[: random.integers(300, 3000)])
    thin = thin_points(track, options)
    scaled = thin_points(replace(track, displacement_m=factor * track.displacement_m), options)
    assert options.most_points - 3 <= len(thin) <= options.most_points
    assert thin.note == f"in m; thinned from {len(track):,} to {len(thin)} points"
    assert scaled.displacement_m == pytest.approx(factor * thin.displacement_m)
    assert np.hypot(*to_local(NEAR, thin.latitude, thin.longitude)[:2]).max() <= 90


def test_thinning_keeps_two_passes_of_one_file_apart(scattered):
    side = np.where(np.arange(len(scattered)) % 2, 1.0, -1.0)
    direction = scattered.direction * np.column_stack([side, side**2, side**2])
    thin = thin_points(replace(scattered, direction=direction, displacement_m=side), OPTIONS)
    assert thin.direction[:, 0] == pytest.approx(LOOK[0] * thin.displacement_m, abs=1e-4)
    assert set(thin.displacement_m) == {-1, 1}


def test_thinning_of_few_flat_coincident_or_distant_points(scattered):
    assert thin_points(scattered, replace(OPTIONS, most_points=6000)) is scattered
    flat = thin_points(replace(scattered, displacement_m=np.zeros(6000)), OPTIONS)
    assert len(flat) > 40 and not flat.displacement_m.any()
    assert len(thin_points(track_of(np.ones(99), np.ones(99), np.arange(99.0)), OPTIONS)) == 1
    with pytest.raises(SlipbookError, match="track t has no data within 90 km"):
        thin_points(scattered, replace(OPTIONS, near=Point(0, 0)))


@pytest.mark.slow
def test_pamir_geotiff_gives_back_the_grd():
    (grd,), (tif,) = (grids_in(shared(f"joint/pamir2015/{folder}")) for folder in ("ASC100", "geotiff_derived"))
    pixels = grids_pixels.chosen_pixels(open_raster(tif), FileOptions(Point(38.2, 72.8), 150.0))
    toward_cm = -100 * pixels.values * SENTINEL_1_M / 4 / np.pi
    assert pixels.total == 59_307
    assert np.abs(toward_cm - open_raster(grd).at(pixels.latitude, pixels.longitude)).max() < 1e-4


def test_pyrate_gives_its_wavelength_and_incidence():
    (path,) = grids_in(shared("joint/format_samples/geotiff"))
    reading = read_grid(path, "t", FileOptions(Point(19.4, -99.1), 30.0, heading_deg=-12.0, most_points=50))
    assert reading.unit == Stated("rad", "its header") and reading.sign is None
    assert reading.offsets.direction[:, 2] == pytest.approx(np.cos(np.radians(39.7026)))
    assert 0.03 < reading.offsets.displacement_m.max() <= 11.119 * 0.0555042 / 4 / np.pi
