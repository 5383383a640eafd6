// Returns, for each of $nodes, the node itself and every node within $hops of that node in the reversed projection.
// One statement serves many roots, because a call from the client costs more than a small search.
UNWIND $nodes AS node
CALL gds.bfs.stream($graph, {sourceNode: node, maxDepth: $hops, concurrency: 1, logProgress: false})
YIELD nodeIds
RETURN node AS key, nodeIds AS viewers
