// A server lends one lock to its clients, over a network that may delay any message.
sig Client {}
var sig Holding in Client {}

// The clients that have a message of each kind on its way.
var sig Request, Grant, Release in Client {}

one sig Server {}
var sig Free in Server {}

pred request[c: Client] {
  Request' = Request + c
  Grant' = Grant and Release' = Release and Holding' = Holding and Free' = Free
}

pred grant[c: Client] {
  c in Request and some Free
  Request' = Request - c and Grant' = Grant + c and no Free'
  Release' = Release and Holding' = Holding
}

pred enter[c: Client] {
  c in Grant
  Grant' = Grant - c and Holding' = Holding + c
  Request' = Request and Release' = Release and Free' = Free
}

pred leave[c: Client] {
  c in Holding
  Holding' = Holding - c and Release' = Release + c
  Request' = Request and Grant' = Grant and Free' = Free
}

pred reclaim[c: Client] {
  c in Release
  Release' = Release - c and Free' = Server
  Request' = Request and Grant' = Grant and Holding' = Holding
}

pred stutter {
  Request' = Request and Grant' = Grant and Release' = Release
  Holding' = Holding and Free' = Free
}

fact {
  no Request + Grant + Release + Holding and some Free
  always (stutter or some c: Client | request[c] or grant[c] or enter[c] or leave[c] or reclaim[c])
}

check Exclusive { always lone Holding } for 4 but 1.. steps

// Nobody keeps the lock or a message for ever, and the server does not always pass a client over.
pred fair {
  all c: Client {
    eventually always c in Grant implies always eventually enter[c]
    eventually always c in Holding implies always eventually leave[c]
    eventually always c in Release implies always eventually reclaim[c]
    always eventually (c in Request and some Free) implies always eventually grant[c]
  }
}

check Served { fair implies always all c: Request | eventually c in Holding } for 3 but 1.. steps
