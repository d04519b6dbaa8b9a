// Agreement on one value by numbered ballots, as a sequence of states.
open util/ordering[State] as states
open util/ordering[Ballot] as ballots

sig Ballot {}
sig Value {}
sig Acceptor {}
sig Quorum { members: some Acceptor }
fact { all p, q: Quorum | some p.members & q.members }
sig State { promised: Acceptor -> Ballot, proposed: Ballot -> lone Value, voted: Acceptor -> Ballot }

pred promise[s, t: State, a: Acceptor, b: Ballot] {
  no a.(s.promised) & b.*ballots/next
  t.promised = s.promised + a -> b and t.proposed = s.proposed and t.voted = s.voted
}
pred propose[s, t: State, b: Ballot, v: Value, q: Quorum] {
  no b.(s.proposed) and q.members in s.promised.b
  let seen = q.members.(s.voted) & ballots/prevs[b] | some seen implies v = ballots/max[seen].(s.proposed)
  t.proposed = s.proposed + b -> v and t.promised = s.promised and t.voted = s.voted
}
pred vote[s, t: State, a: Acceptor, b: Ballot] {
  some b.(s.proposed) and no a.(s.promised) & ballots/nexts[b]
  t.voted = s.voted + a -> b and t.promised = s.promised and t.proposed = s.proposed
}
fact {
  no states/first.(promised + voted) and no states/first.proposed
  all s: State - states/last | let t = s.next | some b: Ballot {
    (some a: Acceptor | promise[s, t, a, b] or vote[s, t, a, b]) or
    (some v: Value, q: Quorum | propose[s, t, b, v, q])
  }
}
fun chosen[s: State]: set Ballot { { b: Ballot | some q: Quorum | q.members in s.voted.b } }

assert Agreement { all s: State | lone chosen[s].(s.proposed) }
pred AllChosen { chosen[states/last] = Ballot and all q: Quorum | #q.members > 2 }

check Agreement for 4 but 13 State expect 0
run AllChosen for 5 but 5 Ballot, 36 State expect 1
