// Money moves between accounts, in cents.
sig Account { balance: Int }
sig Payment { payer, payee: Account, cents: Int }

fact { all p: Payment | p.cents > 0 and p.cents <= p.payer.balance }

// At any bit width this fails, by wrapping. With unbounded integers it holds.
check Gains { all p: Payment | plus[p.payee.balance, p.cents] > p.cents or p.payee.balance <= 0 } for 4 but 32 Int
