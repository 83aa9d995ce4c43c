"""The manual's example of February 2023 (docs/coulomb-cases.md)."""

import gzip

import pytest

from support import shared

SELECTION = ("--region", "35/41/35/40", "--end", "2023-02-28", "--min-magnitude", 6, "--format", "json")
MAIN_SHOCK = "2023-02-06-011734"
FAULTS = ("SHARE 892", "TRCS051", "TRCS055", "TRCS754", "TRCS349")


def test_the_manuals_figures(run, empty, earth_data, tmp_path):
    lines = gzip.decompress(shared("catalogs/gcmt/gcmt_2005_2023.ndk.gz").read_bytes()).splitlines(keepends=True)
    days = (b"2020/01/24", b"2023/02/06", b"2023/02/20")
    entries = [b"".join(lines[k : k + 5]) for k in range(0, len(lines), 5) if lines[k][5:15] in days]
    (tmp_path / "days.ndk").write_bytes(b"".join(entries))
    run("import", "days.ndk")

    def rows(command, start="2023-02-06"):
        return run("coulomb", command, "--start", start, *SELECTION).rows

    def faults(start="2023-02-06"):
        return {row["fault"]: row for row in rows("faults", start)}

    def means(table, names=FAULTS):
        return pytest.approx([table[name]["mean_mpa"] for name in names], abs=0.006)

    assert [row["basis"] for row in rows("planes")] == ["undecided", "fault", "fault", "fault"]
    run("coulomb", "choose", MAIN_SHOCK, "51/70")
    table = faults()
    assert means(table) == [0.25, 0.03, -0.87, 0.52, 0.25]
    assert (table["TRCS754"]["rank"], table["TRCS055"]["flag"]) == (1, None)
    assert "opposite slip" in table["TRCS166"]["runs_along"]
    assert sum(row["loaded_km"] for row in table.values()) == pytest.approx(2221, abs=1)
    assert [row["dcfs_mpa"] for row in rows("sequence")[2:]] == pytest.approx([0.011, -0.074], abs=0.0006)
    assert means(faults("2020"), FAULTS[:2]) == [0.26, -0.32]

    run("edit", MAIN_SHOCK, "--latitude", 37.55, "--longitude", 37.45, "--depth-km", 15.1)
    table = faults()
    assert means(table) == [0.26, 0.05, -0.72, -0.08, 0.04] and table["TRCS055"]["flag"] == "ruptured"
    assert [row["dcfs_mpa"] for row in rows("sequence")[2:]] == pytest.approx([-0.004, -0.007], abs=0.0006)
