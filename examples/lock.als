// Workers that share one lock.
sig Worker {}
var sig Waiting, Holding in Worker {}

pred ask[w: Worker] { w not in Waiting + Holding and Waiting' = Waiting + w and Holding' = Holding }
pred take[w: Waiting] { no Holding and Holding' = w and Waiting' = Waiting - w }
pred free { some Holding and no Holding' and Waiting' = Waiting }
pred rest { Waiting' = Waiting and Holding' = Holding }

fact { no Waiting + Holding }
fact { always (rest or free or (some w: Worker | ask[w]) or some w: Waiting | take[w]) }

// The lock is given up in the end, and does not lie idle while anyone waits.
pred busy { always eventually no Holding and always (some Waiting implies eventually some Holding) }

check Exclusive { always lone Holding } for 4 but 12 steps
check Asked { always all w: Holding | once w in Waiting } for 4
check NobodyStarves { busy implies always all w: Waiting | eventually w in Holding } for 3 expect 1
