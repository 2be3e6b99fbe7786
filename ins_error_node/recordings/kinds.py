"""The kinds of input, and how each is told. A new kind is a `Recording` and a line in `KINDS`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from ins_error_node.common.errors import InputError
from ins_error_node.common.text_encoding import encoding_of
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.csv.folder import has_beside, own_name, own_refusal
from ins_error_node.recordings.input_files import is_archive, listing, opened
from ins_error_node.recordings.output import is_bag
from ins_error_node.recordings.recording import Input, Recording
from ins_error_node.recordings.unread import UnreadFormatError, refuse_unread


class Kind(NamedTuple):
    reader: str  # a module of `recordings` and its class; imported only when it is needed
    suffixes: tuple[str, ...] = ()
    start: str = ""  # a pattern in the first bytes, or characters, of a file with another suffix
    group: Callable[[Path], object] = lambda path: path  # those that share it are read as one

    def open(self, inputs: Sequence[Input], parameters: Parameters) -> Recording:
        module, _, name = self.reader.rpartition(".")
        return getattr(import_module(f"{__package__}.{module}"), name)(inputs, parameters)


BAG = Kind("bags.recording.BagRecording", group=lambda path: None)
KITTI = Kind("sheets.kitti.OxtsFolder")
OWN_CSV = Kind("csv.folder.CsvFolder", group=lambda path: path.parent)
ANY_CSV = Kind("sheets.files.CsvSheets", (".csv", ".tsv"), r"\A[^\0]+\Z", lambda path: None)
UBX = Kind("receivers.ubx_log.UbxLog", (".ubx",), "\xb5b[\x01\x02]")
NMEA = Kind(
    "receivers.nmea_log.NmeaLog", (".nmea", ".nma"), r"(?m)^[^,$\n]*,?\$\w\w(GGA|GNS|RMC),"
)
POS = Kind("receivers.pos_file.PosFile", (".pos", ".llh"), r"(?m)^.{0,3}%\s*(GPST|UTC|JST)\s")
ULOG = Kind("flights.ulog.ULogFile", (".ulg",), r"\AULog\x01\x125")
DATAFLASH = Kind("flights.dataflash.DataFlashFile", (), r"\A\xa3\x95\x80")  # much else is .bin too
# Of a folder's files with the same sensor, the first wins.
KINDS = (ULOG, DATAFLASH, POS, UBX, NMEA, ANY_CSV)

_PROBED_BYTES = 1 << 16
_PHONES_NAMES = ("barometer", "magnetometer")  # ours too, but only beside imu.csv
_RECEIVERS_FILE = re.compile(r"(gnss|gps|fix|location)\.\w+", re.IGNORECASE)
_REFERENCE = re.compile(r"truth|ref|(?<![a-z])gt", re.IGNORECASE)
_LOGS = (".txt", ".log", ".dat")  # in a folder, looked into where nothing else is


def inputs_of(path: Path, parameters: Parameters) -> Iterator[tuple[Kind, Input]]:
    """What one of the user's paths holds."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; give a CSV folder, a bag or a log")
    if oxts := next(filter(_is_oxts, (path, path / "oxts")), None):
        yield KITTI, Input(oxts)
    elif path.is_dir() or is_archive(path):
        yield from _in_folder(path, parameters)
    elif is_bag(path):
        yield BAG, Input(path)
    elif kind := _kind_of(path):
        yield _own_or(kind, Input(path), parameters)
    else:
        raise InputError(
            f"{path}: not a recording; give a folder, a bag, a CSV file, a receiver's log "
            "or a flight log"
        )


def _is_oxts(folder: Path) -> bool:
    return (folder / "timestamps.txt").is_file() and any((folder / "data").glob("?" * 10 + ".txt"))


def _in_folder(folder: Path, parameters: Parameters) -> Iterator[tuple[Kind, Input]]:
    files = listing(folder)
    own = {name: file for file in files if (name := own_name(file))}
    if "imu" in own:  # other files in it, such as solutions, are none of the recording's
        inputs = {
            name: _own_or(_kind_of(file) or ANY_CSV, Input(file), parameters)
            for name, file in own.items()
        }
        yield from inputs.values()
        if "gnss" not in own:
            logs = _sorted([file for file in files if _RECEIVERS_FILE.fullmatch(file.name)])
            if not logs and inputs["imu"][0] is not OWN_CSV:  # then the folder is not ours either
                others = _sorted(
                    [f for f in files if not own_name(f) and not _REFERENCE.search(f.name)]
                )
                yield from ((kind, Input(file, False, ("fix",))) for kind, file in others)
            for kind, file in logs:
                yield kind, Input(file, len(logs) == 1 and kind is not ANY_CSV, ("fix",))
    elif folder.is_dir() and is_bag(folder):
        yield BAG, Input(folder)
    elif found := _sorted(files) or _sorted(files, _LOGS):
        yield from (_own_or(kind, Input(file, needed=False), parameters) for kind, file in found)
    else:
        for file in filter(Path.is_file, files):
            refuse_unread(file, _start(file))
        raise InputError(
            f"{folder}: has neither imu.csv nor a bag, nor other CSV files or a receiver's log; "
            "give the folder that holds them"
        )


def _sorted(files: Sequence[Path], suffixes: Sequence[str] = ()) -> list[tuple[Kind, Path]]:
    """Those with a kind's suffix, or one of these, that we can read; with the best last."""
    found = []
    for file in files:
        if _by_suffix(file) or file.suffix.lower() in suffixes:
            with suppress(UnreadFormatError):
                found += [(kind, file)] if (kind := _kind_of(file)) else []
    return sorted(found, key=lambda entry: -KINDS.index(entry[0]))


def _own_or(kind: Kind, file: Input, parameters: Parameters) -> tuple[Kind, Input]:
    """A file with one of our names, but with other contents, may be anyone's CSV."""
    name = own_name(file.path)
    if not name or kind is not ANY_CSV or (name in _PHONES_NAMES and not file.needed):
        return kind, file
    if refusal := own_refusal(file.path, parameters):
        beside_imu = name != "imu" and has_beside(file.path, "imu")
        return kind, Input(file.path, sensors=("fix",) * beside_imu, refusal=refusal)
    return OWN_CSV, file


def _kind_of(path: Path) -> Kind | None:
    """Its contents overrule a suffix that much else has: RTKLIB's NMEA is named .pos."""
    named = _by_suffix(path)
    if named not in (None, ANY_CSV, POS):
        return named
    start = _start(path)
    refuse_unread(path, start)
    found = next((kind for kind in KINDS if re.search(kind.start, start)), None)
    return (named or found) if found in (None, ANY_CSV) else found


def _by_suffix(path: Path) -> Kind | None:
    return next((kind for kind in KINDS if path.suffix.lower() in kind.suffixes), None)


def _start(path: Path) -> str:
    with opened(path) as (file, _):
        data = file.read(_PROBED_BYTES)
    encoding = encoding_of(data)
    text = data.decode("latin-1" if encoding == "utf-8-sig" else encoding, errors="replace")
    return text.rstrip("\0")
