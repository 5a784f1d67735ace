"""Recognise a file's format by its content or its suffix, so that an error can name it."""

import re
from pathlib import Path

MATLAB, NUMPY, HDF5 = "a MATLAB file", "a NumPy array", "an HDF5 or netCDF file"
MATLAB_HDF5, NUMPY_ARCHIVE = "a MATLAB 7.3 file", "a NumPy archive"
OCTAVE_TEXT = "an Octave text file"

_SIGNATURES = {
    rb"MATLAB 7\.3 MAT": MATLAB_HDF5,
    rb"MATLAB 5\.0 MAT": MATLAB,
    rb"\x93NUMPY": NUMPY,
    rb"PK\x03\x04.{26}[^\0/]{1,200}\.npy": NUMPY_ARCHIVE,
    rb"PK\x03\x04.{26}(?:\[Content_Types|_rels/|docProps/|xl/|mimetype)": "a spreadsheet workbook",
    rb"PK\x03\x04": "a zip archive or a spreadsheet workbook",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook",
    rb"\x89HDF|CDF[\x01\x02\x05]": HDF5,
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"PAR1\x15": "a Parquet file",
    rb"ARROW1\0": "an Arrow or Feather file",
    rb"SQLite format 3": "an SQLite database",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n.{4}M<": "a pcap packet capture",
    rb"RD[XA][23]\n|X\n\0\0\0": "an R data file",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "an archive (zstd, 7z, rar or tar)",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture or a PDF document",
}
_OPENINGS = {
    r"(?i)(?:strict\s+)?(?:di)?graph\b[^\[{\n]*\s*\{": "a Graphviz DOT file",
    r">>(?:graph6|sparse6|digraph6)<<": "a graph6 or sparse6 file",
    r"LEDA\.GRAPH": "a LEDA graph",
    r"(?:c\b.*\n)*p\s+(?:edge|col|sp|max|min)\s+\d": "a DIMACS graph",
    r"(?i)dl[\s,]+n\s*=": "a UCINET DL file",
    r"\(tlp\s": "a Tulip graph",
    r"(?i)nodedef>": "a GDF graph",
    r"%YAML|---\s*\n|!!python/": "a YAML file",
    r"(?i)<(?:!doctype\s+html|html)": "a web page",
    r"version https://git-lfs": "a Git LFS pointer (fetch the real file with `git lfs pull`)",
    r"PING \S+ |Pinging \S+ |\d+ bytes from ": "the output of ping",
}
_SUFFIXES = {
    ".dot .gv": "a Graphviz DOT file",
    ".g6 .s6 .d6": "a graph6 or sparse6 file",
    ".metis": "a METIS graph",
    ".lgl": "an LGL graph",
    ".tgf": "a Trivial Graph Format file",
    ".sif": "a Cytoscape SIF file",
    ".xgmml": "an XGMML graph",
    ".gxl": "a GXL graph",
    ".ned": "an OMNeT++ NED file",
    ".csc": "a Cooja simulation",
    ".yaml .yml": "a YAML file",
    ".rb .rua .rsa .hb": "a Harwell-Boeing matrix",
    ".m": "a MATLAB script",
}
_LEADING_COMMENTS = re.compile(r"(?:\s+|#.*|//.*|/\*(?s:.*?)\*/)*+")


def suffix_of(path: Path) -> str:
    """The suffix in lower case, without that of compression."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())).suffix


def binary_format(data: bytes) -> str | None:
    """The name, with its article, of a known format that is not text."""
    return next((name for mark, name in _SIGNATURES.items() if re.match(mark, data, re.S)), None)


def foreign_format(path: Path, text: str) -> str | None:
    """The name, with its article, of a known text format that dconet does not read."""
    if text.startswith("# Created by Octave"):
        return OCTAVE_TEXT
    start = _LEADING_COMMENTS.sub("", text[:10_000], count=1)
    by_content = (name for opening, name in _OPENINGS.items() if re.match(opening, start))
    by_suffix = (
        name for suffixes, name in _SUFFIXES.items() if suffix_of(path) in suffixes.split()
    )
    return next(by_content, None) or next(by_suffix, None)
