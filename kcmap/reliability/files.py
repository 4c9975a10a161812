"""Graph files: edge lists, tables with a header, GML and GraphML."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from kcmap.errors import FormatError, unknown
from kcmap.formats import text, xml
from kcmap.formats.table import Row, Table, column_key, headless
from kcmap.formats.text import PathLike, Source
from kcmap.formats.weights import located
from kcmap.reliability.links import ATTRIBUTES, link_weight

_ENDS = dict.fromkeys(("source", "src", "from", "u", "start", "node1", "nodea", "vertex1"), "source")
_ENDS |= dict.fromkeys(("target", "dst", "to", "v", "end", "node2", "nodeb", "vertex2"), "target")
Link = tuple[int, str, str, dict[str, str]]  # the line, the two ends, and the other cells


def load(path: PathLike, *, format: str | None = None) -> Any:
    """Read a graph as a NetworkX `Graph`, or a `MultiGraph` if it has parallel edges. Linear in its size.

    The format ("edges", "csv", "gml" or "graphml") is told by content. An edge list has two vertices
    on each line, and then perhaps a probability and its variance; its vertices are strings.
    """
    source = text.read(path, xml.declared_encoding)
    if format is None:
        is_gml = re.search(r"^\s*graph\s*\[", source.text, re.MULTILINE)
        format = "graphml" if source.text.lstrip().startswith("<") else "gml" if is_gml else "csv"
    readers: dict[str, Callable[[Source], Any]] = {"edges": _edges, "csv": _edges, "gml": _gml, "graphml": _graphml}
    if format not in readers:
        raise FormatError(unknown("graph format", format, readers))
    graph = readers[format](source)
    if not len(graph):
        raise source.error(1, "the graph is empty")
    if graph.is_multigraph() and not graph.is_directed() and len(set(graph.edges())) == graph.number_of_edges():
        import networkx as nx

        return nx.Graph(graph)
    return graph


def _edges(source: Source) -> Any:
    import networkx as nx

    table = Table.find(source, _is_header)
    graph, rows = nx.MultiGraph(), table or headless(source)
    spellings: dict[str, str] = {}
    for line, u, v, cells in _listed(rows) if table is None else _tabled(table):
        attributes = {key: rows.number(line, cell) for key, cell in cells.items()}
        with located(source, line):
            link_weight(attributes)
        graph.add_edge(u, v, **attributes)
        for vertex in (u, v):
            twin = spellings.setdefault(unicodedata.normalize("NFKC", vertex).casefold().rstrip("."), vertex)
            if twin != vertex and len(vertex) > 1:
                source.warn(line, f"{vertex!r} and {twin!r} are taken for two different vertices")
    return graph


def _is_header(cells: list[str]) -> bool:
    """Vertices may have such names too, so the vaguer pairs need a third name beside them."""
    keys = [column_key(cell) for cell in cells]
    is_plain = {*keys} & {"u", "v", "start", "end", "node1", "nodea", "vertex1"} and not {*keys} & ATTRIBUTES.keys()
    has_number = any(re.fullmatch(r"[\d.,%]+", cell) for cell in cells)
    return {"source", "target"} <= {_ENDS.get(key) for key in keys} and not (is_plain or has_number)


def _tabled(table: Table) -> Iterator[Link]:
    for line, cells in table.records(_ENDS | ATTRIBUTES, open_ended=True):
        if not {"source", "target"} <= cells.keys():
            raise table.source.error(line, "a link needs both its ends")
        yield line, cells.pop("source"), cells.pop("target"), cells


def _listed(table: Table) -> Iterator[Link]:
    for line, cells in _without_heading(table):
        cells = cells[: next((k for k, cell in enumerate(cells) if cell.startswith("#")), None)]
        while cells[-1] in ("", "{}") and len(cells) > 1:
            cells.pop()
        if not 2 <= len(cells) <= 4 or not all(cells[:2]):
            raise table.source.error(
                line, f"expected two vertices, then perhaps a probability and a variance; found {len(cells)} values"
            )
        yield line, cells[0], cells[1], dict(zip(("p", "variance"), cells[2:], strict=False))


def _without_heading(table: Table) -> list[Row]:
    """A first line of two words that no other line has may be a header or a title, and would cut the graph."""
    if len(table.rows) < 2:
        return table.rows
    (line, first), *rest = table.rows
    ends = {cell for _, cells in rest for cell in cells[:2]}
    if len(first) != 2 or not ends.isdisjoint(first):
        return table.rows
    if [_ENDS.get(column_key(cell)) for cell in first] == ["source", "target"]:
        return rest
    if all(len(cells) > 2 for _, cells in rest) or (all(map(str.isdigit, ends)) and not any(map(str.isdigit, first))):
        raise table.source.error(
            line, f"is {' '.join(first)!r} a title or a link? Put # before a title, or a link lower down"
        )
    return table.rows


def _gml(source: Source) -> Any:
    """Published files repeat edges without saying `multigraph`, and repeat labels; labels serve if distinct."""
    import networkx as nx

    declared = re.sub(
        r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", source.text), count=1
    )
    graph = _by_networkx(source, lambda: nx.parse_gml(declared, label="id"))
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


def _graphml(source: Source) -> Any:
    import networkx as nx

    root, lines = xml.parse(source)  # gives syntax errors their lines, and refuses entities
    if len(root.findall(".//graph")) > 1:
        raise source.error(lines[root.findall(".//graph")[1]], "the file holds more than one graph")
    body = re.sub(r"\A\s*<\?xml.*?\?>", "", source.text)
    graph = _by_networkx(source, lambda: nx.parse_graphml(body, force_multigraph=True))
    if graph.number_of_edges() != len(root.findall(".//edge")):
        raise source.error(None, "two edges between the same vertices have the same id")
    for *_, attributes in graph.edges(data=True):
        attributes.update(graph.graph.get("edge_default", {}) | attributes)
    return graph


def _by_networkx(source: Source, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return parse()
    except Exception as error:  # its parsers let many kinds through
        place = re.search(r" at \((\d+), \d+\)", str(error))
        raise source.error(int(place[1]) if place else None, f"not a valid graph file: {str(error)[:200]}") from None
