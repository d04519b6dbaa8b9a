// Caches that a directory keeps coherent, by messages that may be overtaken.
open util/ordering[Time]

sig Time {}
sig Cache { shared, owned, wantsShared, wantsOwned, grantShared, grantOwned, recall, returned, listed: set Time }
one sig Home { serving: Cache lone -> Time, exclusive, forOwner: set Time }

pred change[r: Cache -> Time, t: Time, added, removed: set Cache] { r.(t.next) = r.t + added - removed }
pred keep[r: Cache -> Time, t: Time] { r.(t.next) = r.t }
pred homeStays[t: Time] { keep[Home.serving, t] and (t.next in Home.forOwner iff t in Home.forOwner) }
pred modeStays[t: Time] { t.next in Home.exclusive iff t in Home.exclusive }
pred cachesStay[t: Time] { keep[shared, t] and keep[owned, t] }
pred requestsStay[t: Time] { keep[wantsShared, t] and keep[wantsOwned, t] }
pred grantsStay[t: Time] { keep[grantShared, t] and keep[grantOwned, t] }
pred recallsStay[t: Time] { keep[recall, t] and keep[returned, t] }

pred ask[c: Cache, t: Time] {
  c not in (wantsShared + wantsOwned + owned).t
  (change[wantsShared, t, c, none] and keep[wantsOwned, t]) or (change[wantsOwned, t, c, none] and keep[wantsShared, t])
  homeStays[t] and modeStays[t] and cachesStay[t] and grantsStay[t] and recallsStay[t] and keep[listed, t]
}
pred accept[c: Cache, t: Time] {
  no Home.serving.t and c in (wantsShared + wantsOwned).t and Home.serving.(t.next) = c
  t.next in Home.forOwner iff c in wantsOwned.t
  change[wantsShared, t, none, c] and change[wantsOwned, t, none, c]
  modeStays[t] and cachesStay[t] and grantsStay[t] and recallsStay[t] and keep[listed, t]
}
pred callBack[c: Cache, t: Time] {
  some Home.serving.t and t in Home.forOwner + Home.exclusive
  c in (listed - recall - returned - grantShared - grantOwned).t
  change[recall, t, c, none] and keep[returned, t]
  homeStays[t] and modeStays[t] and cachesStay[t] and grantsStay[t] and requestsStay[t] and keep[listed, t]
}
pred giveUp[c: Cache, t: Time] {
  c in recall.t and change[recall, t, none, c] and change[returned, t, c, none]
  change[shared, t, none, c] and change[owned, t, none, c]
  homeStays[t] and modeStays[t] and grantsStay[t] and requestsStay[t] and keep[listed, t]
}
pred strike[c: Cache, t: Time] {
  c in returned.t and change[returned, t, none, c] and keep[recall, t] and change[listed, t, none, c]
  t.next not in Home.exclusive
  homeStays[t] and cachesStay[t] and grantsStay[t] and requestsStay[t]
}
pred grant[c: Cache, t: Time] {
  c = Home.serving.t and t not in Home.exclusive and c not in (recall + returned + grantShared + grantOwned).t
  t in Home.forOwner implies no listed.t and change[grantOwned, t, c, none] and keep[grantShared, t]
    else change[grantShared, t, c, none] and keep[grantOwned, t]
  t.next in Home.exclusive iff t in Home.forOwner
  no Home.serving.(t.next) and t.next not in Home.forOwner and change[listed, t, c, none]
  cachesStay[t] and requestsStay[t] and recallsStay[t]
}
pred receive[c: Cache, t: Time] {
  c in (grantShared + grantOwned).t
  change[shared, t, c & grantShared.t, c & grantOwned.t] and change[owned, t, c & grantOwned.t, none]
  change[grantShared, t, none, c] and change[grantOwned, t, none, c]
  homeStays[t] and modeStays[t] and requestsStay[t] and recallsStay[t] and keep[listed, t]
}
fact {
  first not in Cache.(shared + owned + wantsShared + wantsOwned + grantShared + grantOwned + recall + returned + listed)
  first not in Cache.(Home.serving) + Home.exclusive + Home.forOwner
  all t: Time - last | some c: Cache |
    ask[c, t] or accept[c, t] or callBack[c, t] or giveUp[c, t] or strike[c, t] or grant[c, t] or receive[c, t]
}
assert OneOwner { all t: Time, c: owned.t | (shared + owned).t = c }
pred EachOwns { all c: Cache | some c.owned }

check OneOwner for 7 Cache, 36 Time expect 0
run EachOwns for exactly 7 Cache, 47 Time expect 1
