// Red-black search trees, and a rotation in one.
open util/ordering[Key]

sig Key {}
sig Node { key: one Key, left, right, left2, right2: lone Node, blacks: one Int }
sig Red in Node {}
one sig Tree { root, root2: one Node }

pred isTree[top: Node, l, r: Node -> Node] {
  top.*(l + r) = Node
  all n: Node | n not in n.^(l + r) and lone (l + r).n and no n.l & n.r
}
pred isSorted[l, r: Node -> Node] {
  all n: Node | n.l.*(l + r).key in n.key.prevs and n.r.*(l + r).key in n.key.nexts
}
fun below[n: lone Node]: Int { some n implies n.blacks else 0 }
pred isRedBlack {
  Tree.root not in Red and no Red.(left + right) & Red
  all n: Node | below[n.left] = below[n.right] and n.blacks = plus[below[n.left], n in Red implies 0 else 1]
}
pred rotates[x: Node] {
  let y = x.right {
    some y
    Tree.root2 = (x = Tree.root implies y else Tree.root)
    left2 = (left - Node -> x + left.x -> y) ++ y -> x
    right2 = right - x -> y - Node -> x + right.x -> y + x -> y.left
  }
}
assert RotationKeepsOrder {
  all x: Node | isTree[Tree.root, left, right] and isSorted[left, right] and rotates[x] implies
    isTree[Tree.root2, left2, right2] and isSorted[left2, right2]
}
pred Large { isTree[Tree.root, left, right] and isSorted[left, right] and isRedBlack and no left2 + right2 }

check RotationKeepsOrder for 6 but 1 Int expect 0
run Large for exactly 18 Node, 18 Key, 3 Int expect 1
