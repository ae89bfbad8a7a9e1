"""Matrix Market, read by scipy."""

import io
import re

import numpy as np

from perfectq.errors import refuse
from perfectq.files.graphs.found import Found, Hints, check_servers


def read_matrix_market(text: str, hints: Hints) -> Found:
    from scipy import sparse
    from scipy.io import mminfo, mmread

    # Some collections write the banner with one %.
    content = re.sub(r"(?i)\A\s*%+\s*MatrixMarket", "%%MatrixMarket", text).encode() + b"\n"
    try:
        rows, columns, entries, _, _, symmetry = mminfo(io.BytesIO(content))
    except (ValueError, OverflowError) as error:
        raise refuse("", f"not valid Matrix Market: {error}") from None
    if rows != columns or re.search(r"(?im)^%\s*kind:.*bipartite", text):
        raise refuse(
            "",
            f"the matrix is bipartite: its {rows:,} rows and {columns:,} columns stand for "
            "different nodes. Give a square matrix with a row and a column for each server",
        )
    check_servers(rows)
    if entries > len(content):
        raise refuse("", f"states {entries:,} entries, and is too short to hold them")
    try:
        matrix = sparse.coo_array(mmread(io.BytesIO(content)))
    except (ValueError, OverflowError) as error:
        raise refuse("", f"not valid Matrix Market: {error}") from None
    directed = symmetry == "general"
    kept = (matrix.row <= matrix.col) | bool(directed or hints.directed)
    edges = list(zip(matrix.row[kept].tolist(), matrix.col[kept].tolist(), strict=True))
    names = list(map(str, range(1, rows + 1)))
    return Found(names, edges, directed, bool(np.any(matrix.data != 1)))
