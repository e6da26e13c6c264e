"""Who descends from whom, and who infected whom, from a realization's event log."""

from typing import Any, Sequence

import numpy as np
import pandas as pd

from .errors import InputError
from .result import Result
from .storage import list_logs, open_hdf5

NO_NODE = -1
# A parent of the same age as its child is made older by this share of the tree's height.
NUDGE = 1e-12
ID_SCHEMA = {"codec": "struct", "type": "object",
             "properties": {"id": {"type": "integer", "binaryFormat": "Q"}}}


class Genealogy(pd.DataFrame):
    """A row for each node, in order of time. `attrs["time"]` is that of the samples.

    `parent` and `mate` are ids, or 0; `parent_node` and `mate_node` are rows, or -1.
    """

    def _ages(self) -> np.ndarray:
        ages = self.attrs["time"] - self["time"].to_numpy()
        (children,) = np.nonzero(self["parent_node"].to_numpy() != NO_NODE)
        parents = self["parent_node"].to_numpy()[children]
        nudge = NUDGE * (ages.max(initial=0) or 1)
        while (tied := ages[parents] <= ages[children]).any():
            np.maximum.at(ages, parents[tied], ages[children[tied]] + nudge)
        return ages

    def to_tskit(self) -> Any:
        """One tree, with a node and an individual for each row. Both have the id as metadata."""
        import tskit

        count = len(self)
        rows = np.arange(count, dtype=np.int32)

        def offsets(width: int) -> np.ndarray:
            return np.arange(count + 1, dtype=np.uint64) * width

        tables = tskit.TableCollection(sequence_length=1)
        tables.nodes.metadata_schema = tables.individuals.metadata_schema = tskit.MetadataSchema(
            ID_SCHEMA)
        ids = {"metadata": self["id"].to_numpy().astype("<u8").view(np.int8),
               "metadata_offset": offsets(8)}
        place = self[[axis for axis in "xyz" if axis in self]].to_numpy()
        parents = self[["parent_node", "mate_node"]].to_numpy(np.int32)
        tables.individuals.set_columns(
            flags=np.zeros(count, np.uint32), location=place.ravel(),
            location_offset=offsets(place.shape[1]), parents=parents.ravel(),
            parents_offset=offsets(2), **ids)
        tables.nodes.set_columns(flags=self["sample"].to_numpy(np.uint32) * tskit.NODE_IS_SAMPLE,
                                 time=self._ages(), individual=rows, **ids)
        children = rows[parents[:, 0] != NO_NODE]
        tables.edges.set_columns(left=np.zeros(children.size), right=np.ones(children.size),
                                 parent=parents[children, 0], child=children)
        tables.sort()
        return tables.tree_sequence()


def _with_roots(nodes: pd.DataFrame, roots: np.ndarray, log: pd.DataFrame,
                start: float) -> pd.DataFrame:
    """Adds a node for each root. It is where the log first has it, or else at the start."""
    first = log.drop_duplicates("id")
    first = first[first["id"].isin(roots) & first["brings"]].drop(columns="brings")
    unseen = pd.DataFrame({"id": np.setdiff1d(roots, first["id"].to_numpy()), "time": start,
                           "row": -1.0})
    # Before any event of the same row.
    added = [first.assign(row=first["row"] - 0.5), unseen]
    every = pd.concat([*(each.assign(parent=np.uint64(0), mate=np.uint64(0), is_event=False)
                         for each in added), nodes.drop(columns="brings").assign(is_event=True)])
    return every.sort_values("row", kind="stable").reset_index(drop=True)


def _latest_nodes(nodes: pd.DataFrame, column: str) -> np.ndarray:
    """For each node, the last before it of the individual that this column names."""
    order = np.arange(len(nodes))
    found = pd.merge_asof(pd.DataFrame({"order": order, "id": nodes[column].to_numpy()}),
                          pd.DataFrame({"order": order, "id": nodes["id"].to_numpy(),
                                        "node": order}),
                          on="order", by="id", allow_exact_matches=False)
    return found["node"].fillna(NO_NODE).to_numpy(np.int64)


def _ancestry(log: pd.DataFrame, samples: np.ndarray, start: float) -> pd.DataFrame:
    births = log[log["parent"] != 0].rename(columns={"source": "mate"})
    named = np.concatenate([samples, births["parent"], births["mate"][births["mate"] != 0]])
    nodes = _with_roots(births, np.setdiff1d(named, births["id"].to_numpy()), log, start)
    nodes["sample"] = nodes["id"].isin(samples)
    parents = np.column_stack([_latest_nodes(nodes, name) for name in ("parent", "mate")])
    kept = np.append(np.zeros(len(nodes), bool), True)  # the last stands for no node
    (reached,) = np.nonzero(nodes["sample"].to_numpy())
    while reached.size:
        kept[reached] = True
        reached = np.unique(parents[reached])
        reached = reached[~kept[reached]]
    return nodes[kept[:-1]].reset_index(drop=True)


def _infections(log: pd.DataFrame, kinds: list[str], start: float) -> pd.DataFrame:
    infections = log[log["kind"].isin(kinds)]
    infections = infections.assign(parent=infections["source"], mate=np.uint64(0))
    infections = infections.reset_index(drop=True)
    sources = infections["parent"].to_numpy()
    roots = np.unique(sources[(sources != 0) & (_latest_nodes(infections, "parent") == NO_NODE)])
    nodes = _with_roots(infections, roots, log, start)
    return nodes.assign(sample=nodes["is_event"])


def _facts_of_log(result: Result, case: int, realization: int) -> dict[str, Any]:
    segments = list_logs(result.checked_path(), case, realization).get((case, realization))
    if not segments:
        raise InputError(f"{result.path}: no event log of case {case}, realization {realization}; "
                         "output.events says which are written")
    with open_hdf5(segments[0].file) as file:
        return {name: np.asarray(value).tolist()
                for name, value in file[segments[0].group].attrs.items()}


def _require_kinds(result: Result, facts: dict[str, Any], needed: Sequence[str], why: str) -> None:
    if missing := [kind for kind in dict.fromkeys(needed) if kind not in facts["logged_kinds"]]:
        raise InputError(f"{result.path}: {why} needs events of the kinds {', '.join(missing)}, "
                         "which the log lacks; add them to output.events.kinds")


def genealogy(result: Result, by: str | Sequence[str] = "birth", *, time: float | None = None,
              case: int = 0, realization: int = 0) -> Genealogy:
    """The ancestors of a snapshot, by default the last, with a node at the birth of each.

    With the name of a transition, or several, a node for each such event up to `time`, whose
    parent is the latest one of its source.
    """
    facts = _facts_of_log(result, case, realization)
    kinds = [by] if isinstance(by, str) else list(by)
    if unknown := [kind for kind in kinds if kind not in facts["kind_names"]]:
        raise InputError(f"{result.path}: there is no kind of event {unknown[0]!r}; there are "
                         f"{', '.join(facts['kind_names'])}")
    by_birth = kinds == ["birth"]
    _require_kinds(result, facts, facts["origin_kinds"] if by_birth else kinds, "this genealogy")
    log = result.events(case=case, realization=realization)
    log = log[["time", "id", "kind", "species", "parent", "source",
               *(axis for axis in "xyz" if axis in log)]]
    log = log.assign(row=np.arange(len(log), dtype=float),
                     brings=log["kind"].isin(["start", *facts["origin_kinds"]]))
    has_snapshots = by_birth and result.snapshot_times(case=case, realization=realization)
    if has_snapshots:
        with result.snapshot(time, case=case, realization=realization) as snapshot:
            time, samples = float(snapshot.attrs["time"]), snapshot["id"].values
    elif time is None:
        run = result.simulation.isel(case=case, realization=realization)
        time = float(np.fmin(run.get("stop_time", np.nan), run["time"][-1]))
    log = log[log["time"] <= time]
    if by_birth and not has_snapshots:
        _require_kinds(result, facts, facts["kind_names"], "without a snapshot, a genealogy")
        last = log.drop_duplicates("id", keep="last")
        samples = last["id"][last["species"].notna()].to_numpy()
    start = facts["start_time"]
    nodes = _ancestry(log, samples, start) if by_birth else _infections(log, kinds, start)
    nodes["parent_node"], nodes["mate_node"] = (_latest_nodes(nodes, name)
                                                for name in ("parent", "mate"))
    nodes["species"] = nodes["species"].astype(log["species"].dtype)
    table = Genealogy(nodes[["id", "time", "parent", "mate", "parent_node", "mate_node", "sample",
                             "species", *(axis for axis in "xyz" if axis in log)]])
    table.index.name = "node"
    table.attrs["time"] = time
    return table
