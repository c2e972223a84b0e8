import sys

import pytest

from benchmarks.public import recorded_drives


def benchmark(monkeypatch, capsys, tmp_path, sources):
    """Drive at 10 m/s, while from 3 s on these sources report a car that stands just ahead."""
    rows = [",".join(recorded_drives.COLUMNS)]
    for frame in range(160):
        rows.append(f"{frame / 10},ego,,car,{frame},0,0,4.7,1.85")
        for source in sources if 30 <= frame < 60 else ():
            rows.append(f"{frame / 10},{source},{'1' * (source == 'label')},car,49,0,0,4,1.8")
    (tmp_path / "a.csv").write_text("\n".join(rows))
    monkeypatch.setattr(sys, "argv", ["recorded_drives.py", str(tmp_path)])
    return recorded_drives.main(), capsys.readouterr().out


@pytest.mark.parametrize(
    ("sources", "code", "row"),
    [
        ((), 0, "| Hard brakes | 0 |"),
        (("detection",), 1, "| a box with no label | 1 |"),
        (("detection", "label"), 1, "| a real car | 1 |"),
        (("label",), 1, "| Collisions at fault | 1 |"),
    ],
)
def test_detections_steer_and_labels_judge(monkeypatch, capsys, tmp_path, sources, code, row):
    result, printed = benchmark(monkeypatch, capsys, tmp_path, sources)
    assert result == code
    assert row in printed


def test_a_bad_row_is_named(tmp_path):
    (tmp_path / "a.csv").write_text(",".join(recorded_drives.COLUMNS) + "\n0,ego,,car,x,0,0,4,2")
    with pytest.raises(ValueError, match=r"a\.csv, line 2: .*'x'"):
        recorded_drives.Recording(tmp_path / "a.csv")


@pytest.mark.parametrize(("separator", "encoding"), [(", ", "utf-8-sig"), ("\t", "utf-16")])
def test_a_file_from_a_spreadsheet_reads_like_a_clean_one(tmp_path, separator, encoding):
    rows = ",".join(recorded_drives.COLUMNS).upper(), "0,ego,,car,0,0,0,4,2", ",,,,,,,,"
    text = "\r\n".join([*rows, "0.1,ego,,car ,1.5,0,0,4,2", " "]).replace(",", separator)
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert recorded_drives.Recording(tmp_path / "a.csv").poses[:, 0].tolist() == [0.0, 1.5]
