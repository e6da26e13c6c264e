"""Rasters as GDAL writes them have the values that GDAL reads there."""

import shlex
import subprocess

import h5py
import numpy as np
import pytest

pytestmark = pytest.mark.long

MODEL = """
domain: {{size: [410, 290], origin: [500213, 4000140]}}
maps: {{m: {{file: {file}, missing: -5{more}}}}}
species: {{a: {{}}}}
time: {{end: 1}}
simulation:
output: {{snapshots: {{}}}}
"""
MASK = "--config GDAL_TIFF_INTERNAL_MASK YES"
TILES = "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=32"


@pytest.fixture
def gdal(sward):
    """With source.tif: three bands of 70 by 50 cells of 10 m, which hold 0 to 99."""
    module = pytest.importorskip("osgeo.gdal", reason="needs python3-gdal and gdal-bin")
    source = module.GetDriverByName("GTiff").Create(
        str(sward.folder / "source.tif"), 70, 50, 3, module.GDT_Float32)
    source.SetGeoTransform([500000, 10, 0, 4000500, 0, -10])
    source.SetProjection("EPSG:32617")
    source.WriteRaster(0, 0, 70, 50, np.random.default_rng(1).integers(0, 100, 10500)
                       .astype("f4").tobytes())
    source.FlushCache()
    return module


def compare(sward, gdal, file, band=None):
    sward.write("m.yaml", MODEL.format(file=file, more=f", band: {band}" if band else ""))
    sward("run", "m.yaml", "--overwrite")
    with h5py.File(sward.folder / "m.h5") as result:
        ours, x, y = (result[f"maps/0/0/m/{name}"][:] for name in ["value", "x", "y"])
    raster = gdal.Open(str(sward.folder / file))
    layer = raster.GetRasterBand(band or 1)
    values, mask = (np.frombuffer(one.ReadRaster(buf_type=gdal.GDT_Float64)).reshape(one.YSize, -1)
                    for one in (layer, layer.GetMaskBand()))
    theirs = np.where(mask > 0, values * (layer.GetScale() or 1) + (layer.GetOffset() or 0), -5)
    west, width, _, north, _, height = raster.GetGeoTransform()
    columns = ((500213 + x - west) // width).astype(int)
    rows = ((4000140 + y - north) // height).astype(int)
    np.testing.assert_allclose(ours, theirs[rows][:, columns].T, rtol=1e-7)


def shell(sward, command):
    subprocess.run(shlex.split(command), cwd=sward.folder, check=True, capture_output=True)


@pytest.mark.parametrize("file, options, band", [
    ("a.tif", "-b 1 -a_nodata 7 -co COMPRESS=DEFLATE -co PREDICTOR=3", None),
    ("a.tif", f"-ot Int16 {TILES} -co COMPRESS=ZSTD -co PREDICTOR=2", 3),
    ("a.tif", f"-ot Float64 {TILES} -co INTERLEAVE=BAND -co ENDIANNESS=BIG -co BIGTIFF=YES", 2),
    ("a.tif", "-ot Byte -co NBITS=7 -co BLOCKYSIZE=7 -a_scale 0.5 -a_offset -50 -a_nodata 0", 2),
    ("a.tif", "-b 1 -co NBITS=16 -mo AREA_OR_POINT=Point", None),
    ("a.tif", "-b 1 -ot Int16 -a_srs EPSG:32617+5703 -a_scale 0.1 -a_offset 100", None),
    ("a.tif", "-b 1 -ot Int16 -a_srs EPSG:32617+5703 -a_scale 0.1 -co GEOTIFF_VERSION=1.0", None),
    ("a.tif", "-b 1 -ot Int16 -a_srs EPSG:4979 -a_scale 0.1 -a_offset 100", None),
    ("a.tif", "-b 1 -b 2 -ot Byte -co ALPHA=YES", None),
    ("a.tif", "-b 1 -b 2 -b 3 -b 1 -ot Byte -co PHOTOMETRIC=RGB -co ALPHA=YES", 2),
    ("a.tif", f"-b 1 -mask 2 {MASK}", None),
    ("a.tif", "-b 1 -a_ullr 500000 4000000 500700 4000500", None),
    ("a.tif", "-b 1 -a_ullr 500700 4000500 500000 4000000", None),
    ("a.tif", "-b 1 -of COG -co COMPRESS=LERC -co BLOCKSIZE=32 -a_nodata 3", None),
    ("a.tif", "-b 1 -scale 0 1 -999.99 0 -a_nodata -999.99", None),
    ("a.asc", "-b 1 -scale 0 1 -999.99 0 -a_nodata -999.99", None),
    ("a.asc", "-b 1 -ot Int32 -tr 20 5 -a_nodata 7", None),
    ("a.xyz", "-b 1", None),
    ("a.xyz", "-b 1 -co ADD_HEADER_LINE=YES -co COLUMN_SEPARATOR=,", None),
])
def test_every_place_has_gdals_value(sward, gdal, file, options, band):
    shell(sward, f"gdal_translate {options} source.tif {file}")
    compare(sward, gdal, file, band)


@pytest.mark.parametrize("file, options, side", [
    ("a.tif", "-co PROFILE=GeoTIFF -a_scale 0.01 -a_offset 5", "a.tif.aux.xml"),
    ("a.tif", "-co PROFILE=GeoTIFF -a_nodata 7", "a.tif.aux.xml"),
    ("a.tif", "-co PROFILE=BASELINE", "a.tif.aux.xml"),
    ("a.tif", "-co PROFILE=BASELINE -co TFW=YES --config GDAL_PAM_ENABLED NO", "a.tfw"),
    ("a.tif", "-mask 2 --config GDAL_TIFF_INTERNAL_MASK NO", "a.tif.msk"),
    ("a.asc", "-a_scale 0.01", "a.asc.aux.xml"),
])
def test_the_advised_command_folds_a_side_file_in(sward, gdal, file, options, side):
    shell(sward, f"gdal_translate -b 1 {options} source.tif {file}")
    sward.write("m.yaml", MODEL.format(file=file, more=""))
    said = sward("check", "m.yaml", expect=2).stderr
    assert side in said
    shell(sward, said[said.index("gdal_translate"):])
    compare(sward, gdal, "a-whole.tif")
