"""A fit as the table of laws, and the `fit_` columns of trains, sections and resources."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from railspread.model import NO_LIMIT, NONE, Fit, Laws, Rows
from railspread.model.tables.columns import Columns
from railspread.model.tables.names import find


def read_fit(
    table: Columns, trains: Columns, sections: Columns, rows: Rows, resources: Columns, resource_count: int
) -> Fit | None:
    """`rows` has the row of `sections` for each section of the model."""
    if not table.rows:
        return None
    encoded = table["law"].dictionary_encode()
    law = encoded.indices.to_numpy()
    first = np.append(0, np.cumsum(np.bincount(law)))
    laws = Laws(encoded.dictionary, first, table["seconds"][np.lexsort((table["seconds"], law))])
    least, usual, overrun_law = sections["fit_least"], sections["fit_usual"], _law(sections, laws)
    has_law = overrun_law != NONE
    sections.refuse(has_law & (least == NO_LIMIT), "fit_law needs a fit_least")
    sections.refuse(has_law & (usual < least), "fit_usual is less than fit_least")
    sections.refuse(has_law & (laws.seconds[first[:-1]][overrun_law] < 0), "fit_law has a negative value")
    unlisted = (0, resource_count - resources.rows)
    return Fit(
        laws=laws,
        entry_law=_law(trains, laws),
        entry_delay=trains["fit_delay"],
        spaced=trains["fit_spaced"],
        least=least[rows],
        usual=usual[rows],
        overrun_law=overrun_law[rows],
        earliest=sections["fit_earliest"][rows],
        headway=np.pad(resources["fit_headway"], unlisted, constant_values=NO_LIMIT),
        parallel=np.pad(resources["fit_parallel"], unlisted),
    )


def fit_columns(fit: Fit) -> dict[str, dict[str, pa.Array]]:
    """By table and by column."""
    laws = fit.laws

    def law_names(rows: Rows) -> pa.Array:
        return laws.name.take(pa.array(rows, mask=rows == NONE))

    def bounded(seconds: np.ndarray) -> pa.Array:
        return pa.array(seconds, mask=abs(seconds) == NO_LIMIT)

    owner = np.repeat(np.arange(len(laws.name)), np.diff(laws.first))
    return {
        "laws": {"law": laws.name.take(owner), "seconds": pa.array(laws.seconds)},
        "trains": {
            "fit_law": law_names(fit.entry_law),
            "fit_delay": pa.array(fit.entry_delay),
            "fit_spaced": pa.array(fit.spaced),
        },
        "sections": {
            "fit_law": law_names(fit.overrun_law),
            "fit_least": bounded(fit.least),
            "fit_usual": pa.array(fit.usual),
            "fit_earliest": bounded(fit.earliest),
        },
        "resources": {"fit_headway": bounded(fit.headway), "fit_parallel": pa.array(fit.parallel)},
    }


def _law(table: Columns, laws: Laws) -> Rows:
    law, given = find(table["fit_law"], laws.name), table["fit_law"].is_valid()
    table.refuse((law == NONE) & given.to_numpy(zero_copy_only=False), "fit_law is not in the table of laws")
    return law
