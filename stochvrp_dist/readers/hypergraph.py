"""Reading a k-uniform hypergraph."""

from collections import defaultdict

from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.sites import MAX_MATRIX_SITES
from stochvrp_dist.readers.tables.labels import read_labels
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.readers.tables.table import TableSource, Wanted, read_table


def read_hypergraph(source: TableSource) -> list[list[str]]:
    """Read a table of edge and vertex, and return each edge's vertices."""
    table = read_table(source, "hypergraph", Wanted(("edge", "vertex")))
    if others := [name for p, name in enumerate(table.header) if not table.has_role(p)]:
        warn(table.name, f"these columns are not used: {some(others)}.")
    names, vertices = read_labels(table, "edge"), read_labels(table, "vertex")
    if not 0 < len(vertices.distinct) <= MAX_MATRIX_SITES:
        cause = f"there are {len(vertices.distinct):,} vertices"
        raise fault(table.name, cause, f"Give from 1 to {MAX_MATRIX_SITES:,}.")
    if "depot" in vertices.distinct:
        place = table.place(vertices.first_row("depot"))
        raise fault(place, 'a vertex is called "depot"', "Rename it: the depot is added for you.")
    members = defaultdict[str, set[str]](set)
    for edge, vertex in zip(names.per_row(), vertices.per_row(), strict=True):
        members[edge].add(vertex)
    first, *others = members
    for edge in others:
        if len(members[edge]) != len(members[first]):
            raise fault(
                table.place(names.first_row(edge)),
                f"edge {quoted(edge)} has {len(members[edge])} vertices, "
                f"but edge {quoted(first)} has {len(members[first])}",
                "Give every edge the same number.",
            )
    return [sorted(edge) for edge in members.values()]
