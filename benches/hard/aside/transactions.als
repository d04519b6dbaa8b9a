// Isolation levels of a database, each by what a transaction may see.
sig Key {}
sig Txn { reads, writes: set Key, sees, earlier, session: set Txn, from: Key -> lone Txn }
fact {
  no earlier & iden and earlier.earlier in earlier and Txn -> Txn - iden in earlier + ~earlier
  sees in earlier and session in sees and session.session in session
  all t: Txn, k: Key | k.(t.from) = (k in t.reads implies (let w = t.sees & writes.k | w - w.earlier) else none)
}
fun wr: Txn -> Txn { { a, b: Txn | a in Key.(b.from) } }
fun ww: Txn -> Txn { ~earlier & writes.~writes }
fun rw: Txn -> Txn { { a, b: Txn | a != b and some k: a.reads & b.writes | k.(a.from) in b.earlier } }
pred prefix { sees.earlier in sees }
pred noConflict { ~ww in sees }
pred serialisable { no t: Txn | t in t.^(~session + wr + ww + rw) }

// Under snapshot isolation, every cycle has two anti-dependencies in a row.
assert TwoInARow { prefix and noConflict implies no t: Txn | t in t.^((~session + wr + ww).(rw + iden)) }
pred LongSkew {
  prefix and noConflict and not serialisable
  all t: Txn | let rest = Txn - t | no iden & ^(rest <: (~session + wr + ww + rw) :> rest)
}

check TwoInARow for 9 expect 0
run LongSkew for 14 but exactly 14 Txn expect 1
