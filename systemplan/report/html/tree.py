"""A fault tree in the form that scripts/tree.js draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx

from systemplan.faulttree.building.graph import FaultTree
from systemplan.model.system import System
from systemplan.report.html.notation import chance


def tree_data(
    system: System, graph: FaultTree, hazards: Iterable[str], probabilities: Mapping[str, float]
) -> dict[str, Any]:
    """The nodes that `hazards` reach, each once, and the number of each hazard's top node."""
    tops = [graph.graph["hazards"][name] for name in hazards]
    reached = {node for layer in nx.bfs_layers(graph, tops) for node in layer}
    number = {node: index for index, node in enumerate(n for n in graph if n in reached)}
    nodes = []
    for node in number:
        details = graph.nodes[node]
        owner = system.components.get(details.get("component", ""))
        described = {
            "kind": details["kind"],
            "name": None if details.get("anonymous") else node,
            "label": details.get("label") or (owner and owner.label),
            "k": details.get("k"),
            "chance": chance(probabilities[node]) if node in probabilities else None,
            "inputs": [number[child] for child in graph.successors(node)],
        }
        nodes.append({key: value for key, value in described.items() if value})
    return {"nodes": nodes, "tops": [number[top] for top in tops]}
