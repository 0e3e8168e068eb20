"""Precedence graphs, given as each node's direct predecessors."""

import heapq
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def successors(before: Mapping[Node, Collection[Node]]) -> dict[Node, list[Node]]:
    after: dict[Node, list[Node]] = {node: [] for node in before}
    for node, predecessors in before.items():
        for predecessor in predecessors:
            after[predecessor].append(node)
    return after


def working_order(before: Mapping[Node, Collection[Node]]) -> list[Node]:
    """A topological order that keeps the given order where it can. Nodes in or after a loop are left out."""
    nodes, after = list(before), successors(before)
    rank = {node: index for index, node in enumerate(nodes)}
    waiting = {node: len(predecessors) for node, predecessors in before.items()}
    ready = [rank[node] for node in nodes if not waiting[node]]
    order = []
    while ready:
        node = nodes[heapq.heappop(ready)]
        order.append(node)
        for successor in after[node]:
            waiting[successor] -= 1
            if not waiting[successor]:
                heapq.heappush(ready, rank[successor])
    return order


def with_followers(before: Mapping[Node, Collection[Node]], values: Sequence[float]) -> dict[Node, float]:
    """For each node, the sum of a value over it and every node that must follow it."""
    import numpy as np

    after, reach = successors(before), {node: 1 << index for index, node in enumerate(before)}
    for node in reversed(working_order(before)):
        for other in after[node]:
            reach[node] |= reach[other]
    size, weights = len(before), np.array(values, np.float64)
    packed = {node: np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8) for node, bits in reach.items()}
    return {n: float(np.unpackbits(bits, count=size, bitorder="little") @ weights) for n, bits in packed.items()}


def find_loop(before: Mapping[Node, Collection[Node]]) -> list[Node]:
    """One loop in flow order, with its first node repeated at the end; empty if there is none."""
    ordered = set(working_order(before))
    if len(ordered) == len(before):
        return []
    node = next(node for node in before if node not in ordered)
    visited: dict[Node, int] = {}
    while node not in visited:
        visited[node] = len(visited)
        node = next(predecessor for predecessor in before[node] if predecessor not in ordered)
    return [node, *reversed(list(visited)[visited[node] :])]


def strong_components(before: Mapping[Node, Collection[Node]]) -> list[list[Node]]:
    """The sets of nodes that all precede one another, in topological order (Kosaraju's algorithm)."""
    seen: set[Node] = set()
    after = successors(before)
    finished = [node for root in reversed(list(before)) for node in _depth_first(root, after, seen)]
    seen.clear()
    return [list(_depth_first(root, before, seen)) for root in reversed(finished) if root not in seen]


def _depth_first(root: Node, links: Mapping[Node, Collection[Node]], seen: set[Node]) -> Iterator[Node]:
    """The unseen nodes reached from `root`, each after all those that it leads to."""
    if root in seen:
        return
    seen.add(root)
    path = [(root, iter(links[root]))]
    while path:
        node, onward = path[-1]
        for other in onward:
            if other not in seen:
                seen.add(other)
                path.append((other, iter(links[other])))
                break
        else:
            path.pop()
            yield node
