"""The walk through folders and zips that all readers share."""

import io
import zipfile

import pytest

from slipbook.earth.walking import Found, Walk, files_under
from slipbook.physics import SlipbookError


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture
def walked(tmp_path):
    """Return a function that walks a zip with this content."""

    def walk(content, **limits):
        (tmp_path / "scratch").mkdir(exist_ok=True)
        (tmp_path / "all.zip").write_bytes(content)
        return list(Walk(tmp_path / "scratch", **limits).files(Found.at(tmp_path / "all.zip")))

    return walk


def test_a_folder_gives_its_own_files_first_and_nothing_hidden_or_twice(tmp_path):
    for name in ("a/b/1", "a/c", "z", ".hidden/2", "a/.3"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(zipped({"inside": ""}))
    (tmp_path / "a/b/back").symlink_to(tmp_path)
    (tmp_path / "broken").symlink_to(tmp_path / "absent")
    assert files_under(tmp_path) == [tmp_path / name for name in ("z", "a/c", "a/b/1")]
    assert files_under(tmp_path / "absent") == []


def test_a_file_in_a_zip_is_named_by_the_zip_and_has_the_nearest_neighbour(walked, tmp_path):
    (tmp_path / "crust.txt").write_text("outside")
    (tmp_path / "stations.txt").write_text("outside")
    record, _ = walked(zipped({"a/inner.zip": zipped({"record": ""}), "b.txt": ""}))
    assert record.file.name == f"{tmp_path}/all.zip/a/inner.zip/record"
    assert record.beside("crust.txt").name == f"{tmp_path}/crust.txt" and record.beside("absent") is None
    record, _ = walked(zipped({"a/record": "", "stations.txt": "inside"}))
    assert record.beside("stations.txt").head == "inside"


def test_a_member_cannot_leave_the_scratch_folder(walked, tmp_path):
    (found,) = walked(zipped({"../../../record": ""}))
    assert found.path.resolve().is_relative_to(tmp_path / "scratch")


def test_zips_may_lie_only_three_deep(walked):
    three = zipped({"2.zip": zipped({"3.zip": zipped({"record": ""})})})
    assert len(walked(three)) == 1
    with pytest.raises(SlipbookError, match=r"3\.zip lies within 3 other zips"):
        walked(zipped({"1.zip": three}))


def test_the_limit_on_size_counts_all_zips_together(walked):
    inner = zipped({"record": bytes(6000)})
    assert len(walked(zipped({"a.zip": inner}), most_bytes=10_000)) == 1
    with pytest.raises(SlipbookError, match=r"b\.zip, the zips hold over"):
        walked(zipped({"a.zip": inner, "b.zip": inner}), most_bytes=10_000)
