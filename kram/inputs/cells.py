"""A data set's columns as arrays by farm and label."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from kram.arrays import Array, Indices
from kram.inputs.layout import Layout
from kram.inputs.reading.declaration import Table
from kram.inputs.schema import FARM, PARAMETERS, TABLES


class Cells:
    """`columns` holds each parameter as it stands in its table, and `unchanged` the same spread over its axes."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], layout: Layout) -> None:
        self._layout = layout
        self._positions = {name: self._position(tables[name], table) for name, table in TABLES.items()}
        self.columns = {name: tables[each.table][name].to_numpy(np.float64) for name, each in PARAMETERS.items()}
        self.unchanged = {name: self.dense(name, column) for name, column in self.columns.items()}

    def _position(self, frame: pd.DataFrame, table: Table) -> tuple[Indices, tuple[Indices, ...]]:
        """Which row gives which cell of the dense array. A row by region gives a cell for each farm there."""
        layout, rows = self._layout, np.arange(len(frame))
        farms = np.zeros_like(rows)
        if farm_keys := [key for key in table.keys if key in FARM]:
            farms_with = defaultdict(list)
            for farm, labels in enumerate(layout.farms):
                farms_with[tuple(labels[FARM.index(key)] for key in farm_keys)].append(farm)
            places = zip(*(frame[key].tolist() for key in farm_keys), strict=True)
            pairs = [(row, farm) for row, place in enumerate(places) for farm in farms_with[place]]
            rows, farms = np.array(pairs, np.intp).reshape(-1, 2).T

        def along(axis: str) -> Indices:
            position = {label: at for at, label in enumerate(layout.names[axis])}
            return np.array([position.get(label, -1) for label in frame[axis].tolist()], np.intp)[rows]

        return rows, (farms, *map(along, table.axes))

    def dense(self, name: str, column: Array) -> Array:
        parameter, layout = PARAMETERS[name], self._layout
        table = TABLES[parameter.table]
        rows, cells = self._positions[table.name]
        shape = layout.shape("farm", *table.axes)
        dense = np.full(shape if "region" in table.keys else (1, *shape[1:]), float(parameter.default or 0))
        dense[cells] = column[rows]
        return np.broadcast_to(dense, shape)
