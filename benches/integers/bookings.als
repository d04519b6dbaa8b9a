// Stays at a hotel, by days of the year.
sig Room { rate: Int }
sig Stay { room: Room, arrival, departure, paid: Int }

fact { all r: Room | r.rate >= 40 and r.rate <= 120 }
fact { all s: Stay | s.arrival >= 1 and s.arrival < s.departure and s.departure <= 365 and s.paid >= s.room.rate }
fact { all disj a, b: Stay | a.room = b.room implies a.departure <= b.arrival or b.departure <= a.arrival }

pred long[nights: Int] { all s: Stay | minus[s.departure, s.arrival] >= nights }

run Seasons { long[90] } for exactly 1 Room, exactly 4 Stay, 10 Int
run Crowded { long[92] } for exactly 1 Room, exactly 4 Stay, 10 Int expect 0
check OneGuest { all day: Stay.arrival, r: Room | lone s: room.r | s.arrival <= day and day < s.departure } for 4 but 10 Int
