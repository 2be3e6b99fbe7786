import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.csv import line_runs
from ins_error_node.recordings.csv.line_runs import MAX_LINE_CHARACTERS
from ins_error_node.recordings.csv.reader import CsvReader

COLUMNS = ("t", "lat", "lon", "alt", "sd_e")
HEADER = "t,lat,lon,alt,sd_e\n"
BODY = """\
1706702400.250,48.1000,-11.5000,1601.474,0.010
1706702400.500,48.2000,-11.6000,1602.000,0.025
1706702401.125,48.3000,-11.7000,1603.500,0.125
"""
CLEAN = HEADER + BODY
ROWS = np.array([[float(cell) for cell in line.split(",")] for line in BODY.splitlines()])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "".join(change(line.split(",")) + "\n" for line in CLEAN.splitlines())


def with_times(*stamps):
    rests = [line.partition(",")[2] for line in BODY.splitlines()]
    return HEADER + "".join(f"{t},{rest}\n" for t, rest in zip(stamps, rests, strict=True))


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("Größe\n" + CLEAN.replace("lat", "lat (°)")).encode("cp1252"),
    "Windows": CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1601,", "1.601,"),
    "quoted decimal commas": each_line(
        lambda cells: ",".join(f'"{cell.replace(".", ",")}"' for cell in cells)
    ),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by spaces": "# " + CLEAN.replace(",", "   "),
    "title": "sep=,\nDrive 7, north loop\n\n" + CLEAN,
    "capitals": HEADER.upper() + BODY,
    "long names and units": "Time [s], Latitude (deg), Longitude, Altitude (m), SD E\n" + BODY,
    "a row of units": HEADER + "s,deg,deg,m,-\n" + BODY,
    "reordered": each_line(lambda cells: ",".join(reversed(cells))),
    "a column of text": each_line(lambda cells: ",".join(["=cmd", *cells])),
    "trailing delimiters": HEADER + BODY.replace("\n", ",\n"),
    "blank lines and comments": CLEAN.replace("\n", "\n\n,,,,\n# note\n"),
    "appended files": HEADER + BODY.replace("\n", "\n" + HEADER, 1),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "ISO times": with_times(
        "2024-01-31T12:00:00.25Z", "2024-01-31 12:00:00.5", "2024-01-31T13:30:01.125000000+01:30"
    ),
}
REFUSED = {
    "": "is empty",
    BODY: "no header",
    CLEAN.replace("lon", "east"): "line 1: no column lon",
    CLEAN.replace("sd_e", "LAT"): "line 1: two columns are named lat",
    CLEAN.replace("alt", "alt [ft]"): "line 1: column alt is in 'ft'",
    HEADER + "ms,deg,deg,m,m\n" + BODY: "line 2: column t is in 'ms'",
    CLEAN.replace("48.2000", "north"): "line 3, column lat: 'north' is not a number",
    CLEAN.replace("1706702400.500", "#REF!"): "line 3, column t",
    CLEAN.replace("1706702400.500", "01/02/2024 12:00"): "line 3, column t.*not a time",
    CLEAN.replace("48.2000,", ""): "line 3: 4 cells",
    CLEAN.replace(".", ","): "line 2: 10 cells.*decimal commas",
    GERMAN.replace("1602,000", "1.602"): "line 3, column alt.*ambiguous",
    GERMAN.replace("1706702400,500", "24.970"): "line 3, column t.*thousands",
    CLEAN + "1" * (MAX_LINE_CHARACTERS + 1): "line 5: longer than",
}


def read(folder, data, columns=COLUMNS):
    (folder / "gnss.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    warnings = []
    chunks = list(CsvReader(folder / "gnss.csv", columns, COLUMNS[:4], warnings.append)())
    return np.concatenate([np.empty((0, len(columns))), *chunks]), warnings


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_files_rows(tmp_path, way):
    rows, warnings = read(tmp_path, SAVED_AS[way])
    assert rows.tolist() == ROWS.tolist()
    assert not warnings


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_a_bad_file_is_refused_by_line_and_cause(tmp_path, text):
    with pytest.raises(InputError, match=f"gnss.csv.*{REFUSED[text]}"):
        read(tmp_path, text)


def test_empty_cells_and_absent_columns_are_nan(tmp_path):
    text = CLEAN.replace("1602.000", "").replace("1603.500", "N/A").replace("0.010", "")
    rows, _ = read(tmp_path, text, (*COLUMNS, "sd_n"))
    assert np.argwhere(np.isnan(rows[:, :5])).tolist() == [[0, 4], [1, 3], [2, 3]]
    assert np.isnan(rows[:, 5]).all()


@pytest.mark.parametrize("padding", ["", "\0" * 600_000], ids=["bare", "zeroed blocks"])
def test_a_file_cut_anywhere_in_a_row_gives_the_rows_before_it(tmp_path, padding):
    for lost in range(2, len(BODY.splitlines()[-1])):
        rows, warnings = read(tmp_path, CLEAN[:-lost] + padding)
        assert rows.tolist() == ROWS[:2].tolist()
        assert re.search("line 4.*cut off", warnings[0])


@pytest.mark.parametrize(
    ("numbers", "last", "cut"),
    [
        (np.sqrt(np.arange(122, 143)), "11.123456789012345", "11.12"),
        (np.arange(11.25, 13, 0.125), "12.625", "1"),
        (np.linspace(1e-5, 2e-5, 23), "1.123456789012345e-05", "1.123456789012345e-0"),
        (range(1000, 1020), "1020", "102"),
    ],
)
def test_a_last_number_that_is_shorter_than_its_kind_is_cut_off(tmp_path, numbers, last, cut):
    text = HEADER + "".join(f"1,2,3,4,{number:.16g}\n" for number in numbers) + "1,2,3,4,"
    rows, warnings = read(tmp_path, text + last)
    assert (rows[-1, 4], warnings) == (float(last), [])
    rows, warnings = read(tmp_path, text + cut)
    assert len(rows) == len(numbers)
    assert "cut off" in warnings[0]


def test_rows_and_line_numbers_carry_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(line_runs, "_CHUNK_CHARACTERS", 101)
    assert read(tmp_path, HEADER + BODY * 40)[0].tolist() == ROWS.tolist() * 40
    with pytest.raises(InputError, match="line 122, column t"):
        read(tmp_path, HEADER + BODY * 40 + "x,1,2,3,4\n")


@pytest.mark.parametrize(
    ("times", "cause"), [((3, 2, 1), "runs backwards"), (1.7e12 + np.arange(3), "give seconds")]
)
def test_a_time_column_that_cannot_be_right_is_refused(tmp_path, times, cause):
    rows = "".join(f"{time},0,0,0,0,0,9.8\n" for time in times)
    (tmp_path / "imu.csv").write_text("t,gx,gy,gz,ax,ay,az\n" + rows)
    with pytest.raises(InputError, match=f"imu.csv.*{cause}"):
        list(open_recording(tmp_path).stream())


STARTS = st.sampled_from([b"", b"\xff\xfe", b"t,gx,gy,gz,ax,ay,az\n", b"t;gx;gy;gz;ax;ay;az\n"])
CELLS = st.sampled_from(
    ["0", "-1.5", "1,5", "1e999", "1e308", "-1e308", "nan", "", '"', "\0", "#"]
)
LINES = st.lists(st.lists(CELLS, min_size=6, max_size=8).map(",".join), max_size=12)


@settings(
    max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(STARTS, st.binary() | LINES.map(lambda lines: "\n".join(lines).encode()))
def test_any_bytes_give_samples_or_our_own_error(tmp_path, start, rest):
    (tmp_path / "imu.csv").write_bytes(start + rest)
    try:
        blocks = list(open_recording(tmp_path).stream())
    except InputError as error:
        assert "imu.csv" in str(error)
    else:
        assert blocks
        assert all(block.gyro.shape == (len(block.time), 3) for block in blocks)
