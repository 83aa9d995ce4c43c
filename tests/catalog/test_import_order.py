"""Overlapping catalogs give the same events and preferred values, whatever their order and format."""

import json
import random
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import pandas as pd
import pytest
from databases import new_catalog

from slipbook.catalog import doubtful_matches, events, import_files, models, rank_agencies


@dataclass(frozen=True)
class Entry:
    number: int
    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    updated: datetime = datetime(2021, 1, 1)
    kind: str = "earthquake"


def earthquakes(rng):
    """Synthetic: 24 shocks about the antimeridian, half of them within two minutes of the one before."""
    time, found = datetime(2019, 12, 31, 23, 58), []
    for number in range(24):
        time += timedelta(seconds=rng.uniform(70, 120) if number % 2 else rng.uniform(1e3, 1e6))
        found.append(Entry(number, time, rng.uniform(-19, -18), rng.uniform(179.5, 180.5), 20, rng.uniform(5.5, 7)))
    return found


def as_seen(entry, rng, **changes):
    """By an agency, with its errors and its rounding."""
    return replace(
        entry,
        time=(entry.time + timedelta(seconds=rng.uniform(-4, 4))).replace(microsecond=0),
        latitude=round(entry.latitude + rng.uniform(-0.2, 0.2), 2),
        longitude=round((entry.longitude + rng.uniform(-0.2, 0.2) + 180) % 360 - 180, 2),
        depth_km=rng.randint(5, 40),
        magnitude=round(entry.magnitude + rng.uniform(-0.2, 0.2), 1),
        **changes,
    )


def comcat_csv(entries):
    rows = [
        f"{e.time:%FT%T}Z,{e.latitude},{e.longitude},{e.depth_km},{e.magnitude},mww,us,us7000a{e.number:03},"
        f"{e.updated:%FT%T}Z,Place {e.updated:%m},{e.kind}\n"
        for e in entries
    ]
    return "csv", "time,latitude,longitude,depth,mag,magType,net,id,updated,place,type\n" + "".join(rows)


def comcat_geojson(entries):
    def stamp(time):
        return int((time - datetime(1970, 1, 1)) / timedelta(milliseconds=1))

    features = [
        {
            "type": "Feature",
            "id": f"us7000a{e.number:03}",
            "geometry": {"type": "Point", "coordinates": [e.longitude, e.latitude, e.depth_km]},
            "properties": {"mag": e.magnitude, "magType": "mww", "time": stamp(e.time), "updated": stamp(e.updated)}
            | {"net": "us", "code": f"7000a{e.number:03}", "place": f"Place {e.updated:%m}", "type": e.kind},
        }
        for e in entries
    ]
    return "geojson", json.dumps({"type": "FeatureCollection", "features": features})


def comcat_quakeml(entries):
    body = "".join(
        f'<event publicID="quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=us7000a{e.number:03}" '
        f'c:datasource="us" c:eventsource="us" c:eventid="7000a{e.number:03}">'
        f"<description><type>region name</type><text>Place {e.updated:%m}</text></description>"
        f'<origin publicID="smi:x/o{e.number}"><time><value>{e.time:%FT%T}Z</value></time>'
        f"<latitude><value>{e.latitude}</value></latitude><longitude><value>{e.longitude}</value></longitude>"
        f"<depth><value>{e.depth_km * 1000}</value></depth></origin>"
        f'<magnitude publicID="smi:x/m{e.number}"><mag><value>{e.magnitude}</value></mag><type>mww</type></magnitude>'
        f"<type>{e.kind}</type><creationInfo><agencyID>us</agencyID><creationTime>{e.updated:%FT%T}Z</creationTime>"
        "</creationInfo></event>"
        for e in entries
    )
    return "xml", (
        '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2" '
        f'xmlns:c="http://anss.org/xmlns/catalog/0.1"><eventParameters publicID="smi:x/all">{body}</eventParameters>'
        "</q:quakeml>"
    )


def numbered_table(entries):
    rows = [
        f"{k},{e.time:%F %T},{e.latitude},{e.longitude},{e.depth_km},{e.magnitude}\n" for k, e in enumerate(entries, 1)
    ]
    return "csv", "id,time,lat,lon,depth,mw\n" + "".join(rows)


def turkish_table(entries):
    rows = [
        f"{e.time:%d.%m.%Y;%T};" + f"{e.latitude};{e.longitude};{e.depth_km};{e.magnitude}\n".replace(".", ",")
        for e in entries
    ]
    return "csv", "Tarih;Saat;Enlem;Boylam;Derinlik;Mw\n" + "".join(rows)


def rupture_sheet(entries):
    rows = [
        f"{e.time:%F %T},{e.latitude},{e.longitude},{e.depth_km},{e.magnitude},{e.depth_km + 15},15,"
        f"Study {e.updated:%m}\n"
        for e in entries
    ]
    return "csv", "Time,Lat,Lon,Depth,Mw,Length (km),Width (km),Reference\n" + "".join(rows)


def catalogs(rng):
    """By the name of each file, its entries and the formats that it may come in."""
    truth, found = earthquakes(rng), {}
    for month in (1, 2, 3):  # three downloads of one agency, which revises in between
        revised = {"updated": datetime(2021, month, 1), "kind": rng.choice(["earthquake", "explosion"])}
        entries = [as_seen(entry, rng, **revised) for entry in rng.sample(truth, 10)]
        found[f"query{month}"] = entries, (comcat_csv, comcat_geojson, comcat_quakeml)
    for agency in ("north", "south", "west"):
        found[agency] = [as_seen(entry, rng) for entry in rng.sample(truth, 14)], (numbered_table, turkish_table)
    for sheet, months in (("review", (4, 5)), ("thesis", (6,))):
        rows = [as_seen(entry, rng, updated=datetime(2021, m, 1)) for m in months for entry in rng.sample(truth, 9)]
        found[sheet] = rows, (rupture_sheet,)
    return found


def outcome(path, files, rng, ranked):
    folder = path.with_suffix("")
    folder.mkdir()
    with new_catalog(path) as catalog:
        rank_at = rng.randrange(len(files))
        for step, name in enumerate(rng.sample(sorted(files), len(files))):
            entries, formats = files[name]
            ending, text = rng.choice(formats)(rng.sample(entries, len(entries)))
            (folder / f"{name}.{ending}").write_text(text)
            assert not import_files(catalog, folder / f"{name}.{ending}")[0].error
            if step == rank_at:
                rank_agencies(catalog, ranked)
        assert doubtful_matches(catalog).empty
        # A key is given once, by the first entry, so that it stays what the user knows.
        return [
            events(catalog).drop(columns=["event", "origin_author"]),
            models(catalog).sort_values(["origin_time", "author"], ignore_index=True).drop(columns=["event", "model"]),
        ]


@pytest.mark.parametrize("seed", range(6))
def test_any_order_and_format_give_the_same_catalog(seed, tmp_path):
    rng = random.Random(seed)
    files, ranked = catalogs(rng), ["west", "south"] if seed % 2 else []
    first, *others = (outcome(tmp_path / f"{k}.db", files, rng, ranked) for k in range(4))
    assert len(first[0]) == len({entry.number for entries, _ in files.values() for entry in entries})
    for other in others:
        for table, expected in zip(other, first, strict=True):
            pd.testing.assert_frame_equal(table, expected)
