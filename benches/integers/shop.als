// Orders are priced from a catalogue, and a discount never takes more than the price.
sig Product { price: Int, stock: Int }
sig Line { product: Product, quantity: Int, discount: Int }
sig Order { lines: some Line, total: Int }

fact { all p: Product | p.price > 0 and p.price <= 60 and p.stock >= 0 and p.stock <= 20 }
fact { all l: Line | one lines.l and l.quantity > 0 and l.quantity <= l.product.stock }
fact { all l: Line | l.discount >= 0 and l.discount <= l.product.price }
fact { all o: Order | o.total = sum l: o.lines | minus[l.product.price, l.discount] }

run Exactly100 { some o: Order | o.total = 100 and #o.lines = 3 } for 4 but 10 Int
check NoRefund { all o: Order | o.total >= 0 } for 4 but 10 Int
check Reserved { all p: Product | (sum l: product.p | l.quantity) <= p.stock } for 4 but 10 Int expect 1
