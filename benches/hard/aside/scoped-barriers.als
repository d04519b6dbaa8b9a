// A graphics processor's memory model: threads lie in groups, and a barrier reaches only so far.
sig Group {}
sig Thread { group: one Group }
sig Cell {}
abstract sig Op { thread: one Thread, later: set Op }
abstract sig Access extends Op { cell: one Cell }
sig Read extends Access { source: lone Write }
sig Write extends Access { overwrites: set Write }
sig Barrier extends Op { follows: set Barrier }
sig Wide in Op {}

fun alike[r: Op -> univ]: Op -> Op { r.~r }
pred totalWithin[r, classes: Op -> Op] { r.r in r and no r & iden and r + ~r = classes - iden }
fun mutual: Op -> Op { alike[thread.group] + Wide -> Wide }
fact {
  totalWithin[later, alike[thread]]
  totalWithin[overwrites, Write <: alike[cell] :> Write]
  source in alike[cell]
  no ^follows & iden and (Barrier -> Barrier & mutual) - iden in follows + ~follows
}
fun missed: Op -> Op { source.~overwrites + ((Read - source.Write) <: alike[cell] :> Write) }
fun talk: Op -> Op { ~source + ~overwrites + missed }
fun synchronised: Op -> Op { (Barrier <: later).(~source & mutual).(later :> Barrier) & mutual + follows }
fun cause: Op -> Op { let base = ^(*later.synchronised.*later) | base + (~source & mutual).(base + later & alike[cell]) }
pred allowed {
  no ^((talk & mutual) + later & alike[cell]) & iden
  no (talk + iden).cause & (Op <: iden)
}
pred sequential { no ^(talk + later) & iden }
pred fenced { Access <: later :> Access in (later :> Barrier).later }

assert WideBarriersSuffice { allowed and fenced and Op in Wide implies sequential }
pred Weak {
  allowed and fenced and not sequential and Access in Wide and one Barrier - Wide
  all a: Access | no ^((Op - a) <: (talk + later) :> (Op - a)) & iden
  all t: Thread | #(thread.t) = 3
}

check WideBarriersSuffice for 7 expect 0
run Weak for 9 but exactly 15 Op expect 1
