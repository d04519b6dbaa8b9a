// A binomial heap as it is stored: each node links to its first child and its next sibling.
open util/ordering[Rank]

sig Rank {}
sig Node { child, sibling: lone Node, rank: one Rank }
one sig Heap { head: one Node }

fun roots: set Node { Heap.head.*sibling }

fact isATree {
  Heap.head.*(child + sibling) = Node
  no (child + sibling).(Heap.head)
  all n: Node | lone (child + sibling).n and no n.child & n.sibling
}

fact isBinomial {
  all n: Node | n.child.rank = n.rank.prev
  all n: Node - roots | n.sibling.rank = n.rank.prev
  all n: roots | n.sibling.rank in n.rank.nexts
}

// The ranks of the roots are the bits of the size, so an even heap has no tree of one node.
assert evenHeapsHaveNoSingleton { Heap.head.rank != first }

check evenHeapsHaveNoSingleton for exactly 18 Node, 5 Rank expect 0
run isFull { Heap.head.rank = first } for exactly 29 Node, 5 Rank expect 1
