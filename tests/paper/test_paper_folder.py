import hashlib
import json

import pytest

from lifejax._paper import folder

FIRST = {"paper.tex": b"one", "tables/study-1.csv": b"a", "tables/study-2.csv": b"b"}
SECOND = {"paper.tex": b"two", "tables/study.csv": b"c"}


def contents(place):
    files = (path for path in place.rglob("*") if path.is_file() and path.name != "paper.json")
    return {path.relative_to(place).as_posix(): path.read_bytes() for path in files}


def test_a_second_run_replaces_the_first_and_nothing_else(tmp_path):
    folder.write(tmp_path, FIRST, {})
    own = {"notes.tex": b"mine", "tables/extra.csv": b"mine", "paper.pdf": b"mine"}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    folder.write(tmp_path, SECOND, {})
    assert contents(tmp_path) == own | SECOND


@pytest.mark.parametrize("name", ["paper.tex", "tables/study-2.csv", "tables/ranks.tex", "paper.json"])
def test_an_edited_or_foreign_file_is_never_overwritten(tmp_path, name):
    folder.write(tmp_path, FIRST, {})
    (tmp_path / name).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="is in the way"):
        folder.write(tmp_path, SECOND, {})
    assert contents(tmp_path) == before and (tmp_path / name).read_bytes() == b"mine"


def test_a_record_cannot_claim_other_files(tmp_path):
    folder.write(tmp_path / "out", FIRST, {})
    record = json.loads((tmp_path / "out/paper.json").read_text())
    for name in ("../thesis.tex", "notes.tex"):
        (tmp_path / "out" / name).write_bytes(b"mine")
        record["files"][name] = hashlib.sha256(b"mine").hexdigest()
    (tmp_path / "out/paper.json").write_text(json.dumps(record))
    folder.write(tmp_path / "out", SECOND, {})
    assert (tmp_path / "thesis.tex").exists() and (tmp_path / "out/notes.tex").exists()


def test_a_stopped_run_can_be_repeated(tmp_path, monkeypatch):
    def put(path, content, real=folder._put):
        if path.suffix == ".csv":
            raise KeyboardInterrupt
        real(path, content)

    folder.write(tmp_path, FIRST, {})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "_put", put)
        folder.write(tmp_path, SECOND, {})
    folder.write(tmp_path, SECOND, {})
    assert contents(tmp_path) == SECOND
