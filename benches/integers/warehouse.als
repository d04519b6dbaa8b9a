// Shipments move crates between depots, which have room for only so many.
sig Depot { capacity, held, later: Int }
sig Shipment { from, to: Depot, crates: Int }

fact { all d: Depot | d.held >= 0 and d.held <= d.capacity and d.capacity <= 120 }
fact { all s: Shipment | s.from != s.to and s.crates > 0 and s.crates <= s.from.held }
fact { all d: Depot | d.later = plus[minus[d.held, sum s: from.d | s.crates], sum s: to.d | s.crates] }

run Emptied { some disj a, b: Depot | a.held = 100 and a.later = 0 and b.later = b.capacity } for 3 but 10 Int
check Fits { all d: Depot | d.later <= d.capacity } for 3 but 10 Int expect 1
check Covered { (all d: Depot | lone from.d) implies all d: Depot | d.later >= 0 } for 3 but 10 Int
