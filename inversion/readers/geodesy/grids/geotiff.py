"""GeoTIFF of one band, in strips or tiles, with GDAL's tags for gaps, packing and notes."""

import logging
import re
from collections.abc import Generator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .....physics import SlipbookError
from .....physics.arrays import Floats
from .raster import Raster, check_header, reporting_damage, unknown_projection

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # TIFF and BigTIFF, in either byte order
_PROJECTED, _PIXEL_IS_POINT, _USER_DEFINED = 1, 2, 32767  # values of GeoTIFF's keys
_UTM_NORTH, _UTM_SOUTH = range(16001, 16061), range(16101, 16161)
_GDAL_ITEM = re.compile(r'<Item name="([^"]+)"[^>]*>([^<]*)</Item>')


def is_geotiff(head: bytes) -> bool:
    return head.startswith(_SIGNATURES)


def open_geotiff(path: Path) -> Raster:
    """Only the header is read."""
    with reporting_damage(path), _image(path) as image:
        check_header(path, image.imagelength, image.imagewidth, np.dtype(image.dtype))
        if image.samplesperpixel != 1:
            raise SlipbookError(
                f"{path} has {image.samplesperpixel} bands. If it is no picture, take out the one band that is "
                "wanted, as with gdal_translate -b 2."
            )
        keys = image.geotiff_tags or {}
        x, y = _axes(path, image, keys)
        items = _GDAL_ITEM.findall(image.tags.valueof("GDAL_METADATA", ""))
        tags = {name.lower(): text.strip() for name, text in items}
        gap = image.tags.valueof("GDAL_NODATA", "").strip()
        return Raster(
            path,
            x,
            y,
            _projection(path, keys),
            tags,
            partial(_rows, path),
            chunk_rows=1 if image.is_final else int(image.chunks[0]),
            gaps=(float(gap.replace(",", ".")),) if gap else (),
            scale=float(tags.get("scale", 1)),
            offset=float(tags.get("offset", 0)),
        )


@contextmanager
def _image(path: Path) -> Generator[Any]:
    """The first image of the file; any others are its overviews."""
    import tifffile

    log = logging.getLogger("tifffile")  # it remarks on damage that is then reported as an error
    was_disabled, log.disabled = log.disabled, True
    try:
        with tifffile.TiffFile(path) as file:
            yield file.pages[0]
    finally:
        log.disabled = was_disabled


def _axes(path: Path, image: Any, keys: dict[str, Any]) -> tuple[Floats, Floats]:
    tie, size = image.tags.valueof("ModelTiepointTag"), image.tags.valueof("ModelPixelScaleTag")
    matrix = image.tags.valueof("ModelTransformationTag")
    if tie is not None and size is not None:
        x_step, y_step = size[0], -size[1]
        x, y = tie[3] - tie[0] * x_step, tie[4] - tie[1] * y_step
    elif matrix is not None and matrix[1] == matrix[4] == 0:
        x_step, x, y_step, y = matrix[0], matrix[3], matrix[5], matrix[7]
    else:
        raise SlipbookError(
            f"{path} is not a map with north up. Give the geocoded grid, or convert it with gdalwarp -t_srs EPSG:4326."
        )
    to_centre = 0.0 if keys.get("GTRasterTypeGeoKey") == _PIXEL_IS_POINT else 0.5
    return (
        x + (np.arange(image.imagewidth) + to_centre) * x_step,
        y + (np.arange(image.imagelength) + to_centre) * y_step,
    )


def _projection(path: Path, keys: dict[str, Any]) -> str | None:
    code = int(keys.get("ProjectedCSTypeGeoKey", _USER_DEFINED))
    if code != _USER_DEFINED:
        return f"EPSG:{code}"
    if keys.get("GTModelTypeGeoKey") != _PROJECTED:
        return None
    method = int(keys.get("ProjectionGeoKey", _USER_DEFINED))
    if method in _UTM_NORTH or method in _UTM_SOUTH:
        return f"EPSG:{(32600 if method in _UTM_NORTH else 32700) + method % 100}"
    raise unknown_projection(path)


def _rows(path: Path, top: int, bottom: int) -> np.ndarray:
    with _image(path) as image:
        file, width = image.parent.filehandle, image.imagewidth
        if image.is_final:  # stored plainly, row after row
            number_type = image.dtype.newbyteorder(image.parent.byteorder)
            file.seek(image.dataoffsets[0] + top * width * number_type.itemsize)
            content = file.read((bottom - top) * width * number_type.itemsize)
            return np.frombuffer(content, number_type).reshape(bottom - top, width)
        chunk_rows, chunk_columns = image.chunks
        across = -(-width // chunk_columns)
        first, last = top // chunk_rows, (bottom - 1) // chunk_rows
        rows = np.full((bottom - top, width), np.nan if image.dtype.kind == "f" else image.nodata, image.dtype)
        for index in range(first * across, (last + 1) * across):
            if not image.databytecounts[index]:  # a sparse file leaves out what is empty
                continue
            file.seek(image.dataoffsets[index])
            chunk, (_, _, row, column, _), _ = image.decode(file.read(image.databytecounts[index]), index)
            part = chunk[0, max(top - row, 0) : bottom - row, : width - column, 0]
            start = max(row - top, 0)
            rows[start : start + len(part), column : column + part.shape[1]] = part
        return rows
