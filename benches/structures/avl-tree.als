// Height-balanced trees. Levels stand for heights, so that no arithmetic is needed.
open util/ordering[Level]

sig Level {}
sig Node { left, right: lone Node, height: one Level }
one sig Tree { root: one Node }

fun children[n: Node]: set Node { n.left + n.right }

// An absent subtree has the first level.
fun heightOf[n: lone Node]: Level { some n implies n.height else first }

fact isATree {
  Tree.root.*(left + right) = Node
  no (left + right).(Tree.root)
  all n: Node | lone (left + right).n and no n.left & n.right
}

fact isBalanced {
  all n: Node | let l = heightOf[n.left], r = heightOf[n.right] {
    n.height = larger[l, r].next
    l in r + r.next + r.prev
  }
}

// A tree of height 6 has 20 nodes at least, and one of height 8 has 54.
assert isShallow { Tree.root.height != last }

check isShallow for exactly 17 Node, 7 Level expect 0
run isTall { Tree.root.height = last } for exactly 54 Node, 9 Level expect 1
