// A processor's memory model in two forms: one total order on all accesses, and axioms against cycles.
sig Address {}
sig Hart { start: one Event }
abstract sig Event { po: lone Event }
abstract sig Access extends Event { address: one Address, gmo: set Access }
sig Load extends Access { depends: set Event }
sig Store extends Access { rf: set Load }
sig Fence extends Event {}
sig Acquire in Load {}
sig Release in Store {}

pred acyclic[r: Event -> Event] { no iden & ^r }
fact { acyclic[po] and all e: Event | one e.*~po.~start and lone po.e }
fact { no Hart.start.~po and depends in ^po and rf.~rf in iden and rf in address.~address }
fact { acyclic[gmo] and all disj a, b: Access | a -> b in gmo + ~gmo }

fun poLoc: Event -> Event { ^po & address.~address }
fun co: Event -> Event { Store <: (gmo & address.~address) :> Store }
fun fr: Event -> Event { ~rf.co + ((Load - Store.rf) <: address.~address :> Store) }
fun preserved: Event -> Event {
  (poLoc :> Store) + ((Load <: poLoc :> Load) - (poLoc :> Store).poLoc - ~rf.rf) +
  (Access <: (^po :> Fence).^po :> Access) + (Acquire <: ^po :> Access) + (Access <: ^po :> Release) +
  (depends :> Access) + (depends :> Store).(rf & ^po)
}
fun visible[l: Load]: set Store { Store & (gmo + ^po).l & address.(l.address) }
pred ordered {
  preserved in gmo
  all s: Store, l: Load | s -> l in rf iff s in visible[l] - gmo.(visible[l])
}
pred axiomatic { acyclic[poLoc + rf + co + fr] and acyclic[preserved + (rf - ^po) + co + fr] }

assert OrderImpliesAxioms { ordered implies axiomatic }
fun without[r: Event -> Event, e: Event]: Event -> Event { r - e -> Event - Event -> e }
pred Minimal {
  acyclic[poLoc + rf + co + fr] and not axiomatic and no Fence
  all e: Event | acyclic[without[preserved + (rf - ^po) + co + fr, e]]
  all h: Hart | lone h.start.^po and no Acquire + Release
}

check OrderImpliesAxioms for 6 expect 0
run Minimal for 11 but exactly 11 Event expect 1
