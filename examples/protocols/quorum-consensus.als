// Consensus by quorums. A node votes once, and a value is decided when a whole quorum has voted for it.
sig Value {}
var sig Proposed in Value {}

sig Node {
  var votes: set Value,
  var decided: set Value,
}
var sig Voted in Node {}

sig Quorum { members: set Node }
fact { all a, b: Quorum | some a.members & b.members }

pred chosen[v: Value] { some q: Quorum | q.members in votes.v }

pred propose[v: Value] {
  Proposed' = Proposed + v
  votes' = votes and Voted' = Voted and decided' = decided
}

pred vote[n: Node, v: Value] {
  v in Proposed and n not in Voted
  votes' = votes + n -> v and Voted' = Voted + n
  Proposed' = Proposed and decided' = decided
}

pred decide[n: Node, v: Value] {
  chosen[v]
  decided' = decided + n -> v
  Proposed' = Proposed and votes' = votes and Voted' = Voted
}

pred stutter { Proposed' = Proposed and votes' = votes and Voted' = Voted and decided' = decided }

fact {
  no Proposed and no votes and no Voted and no decided
  always (stutter or some v: Value | propose[v] or some n: Node | vote[n, v] or decide[n, v])
}

check Agreement { always lone Node.decided } for 3 but 1.. steps
check Validity { always Node.decided in Proposed } for 3 but 1.. steps
