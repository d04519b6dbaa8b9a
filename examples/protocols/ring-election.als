// Chang and Roberts's election. Each node sends its id round a ring, and only a node with a smaller
// id passes it on. The node that gets its own id back is the leader.
open util/ordering[Node] as ring
open util/ordering[Id] as ids

sig Id {}

sig Node {
  id: disj one Id,
  var inbox: set Id,
}

var sig Leader in Node {}

fun successor[n: Node]: Node { n = ring/last implies ring/first else ring/next[n] }

pred announce[n: Node] {
  inbox' = inbox + successor[n] -> n.id
  Leader' = Leader
}

pred receive[n: Node, i: Id] {
  i in n.inbox
  inbox' = inbox - n -> i + successor[n] -> (i & ids/nexts[n.id])
  Leader' = Leader + (n & id.i)
}

pred stutter { inbox' = inbox and Leader' = Leader }

fact {
  no inbox and no Leader
  always (stutter or some n: Node | announce[n] or some i: Id | receive[n, i])
}

check OneLeader { always lone Leader } for 4 but 1.. steps

pred fair {
  all n: Node {
    eventually announce[n]
    all i: Id | eventually always i in n.inbox implies always eventually receive[n, i]
  }
}

check Elects { fair implies eventually some Leader } for 3 but 1.. steps
