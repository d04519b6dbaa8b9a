// Shapes of a directed graph on all of a signature.
module util/graph[node]

open util/relation as rel

fun roots[edges: node -> node]: set node { node - node.^edges }
fun leaves[edges: node -> node]: set node { node - ^edges.node }
fun innerNodes[edges: node -> node]: set node { node & ^edges.node }

pred undirected[edges: node -> node] { edges = ~edges }
pred noSelfLoops[edges: node -> node] { rel/irreflexive[edges] }
pred rootedAt[edges: node -> node, start: node] { no node - start.*edges }
pred stronglyConnected[edges: node -> node] { all start: node | rootedAt[edges, start] }
pred weaklyConnected[edges: node -> node] { stronglyConnected[edges + ~edges] }
pred ring[edges: node -> node] { rel/function[edges, node] and stronglyConnected[edges] }
pred dag[edges: node -> node] { rel/acyclic[edges, node] }
pred forest[edges: node -> node] { rel/injective[edges, node] and dag[edges] }
pred tree[edges: node -> node] { forest[edges] and lone node - univ.edges }
pred treeRootedAt[edges: node -> node, start: node] { rootedAt[edges, start] and forest[edges] }
