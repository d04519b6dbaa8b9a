// Two ways to say that the nodes form a binary tree: by its links, and by counting them.
sig Node { left, right: lone Node }
one sig Tree { root: one Node }

fact noGarbage { Tree.root.*(left + right) = Node }

pred byLinks {
  all n: Node {
    n not in n.^(left + right)
    no n.left & n.right
    lone (left + right).n
  }
}

pred byCounting { #Node = plus[plus[#left.Node, #right.Node], 1] }

assert definitionsAgree { byLinks iff byCounting }

check definitionsAgree for exactly 10 Node, 6 Int expect 0
