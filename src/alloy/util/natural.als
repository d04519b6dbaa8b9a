// The first natural numbers as atoms, as many as the scope has. A result beyond them is empty.
module util/natural

private open util/ordering[Natural] as ord

sig Natural {}
one sig Zero in Natural {}
lone sig One in Natural {}

fact { ord/first in Zero and ord/first.ord/next in One }

private fun value[a: Natural]: Int { #ord/prevs[a] }

fun inc[a: Natural]: lone Natural { a.ord/next }
fun dec[a: Natural]: lone Natural { a.ord/prev }
fun add[a, b: Natural]: lone Natural { { total: Natural | total.value = a.value fun/add b.value } }
fun sub[a, b: Natural]: lone Natural { { rest: Natural | rest.value fun/add b.value = a.value } }
fun mul[a, b: Natural]: lone Natural { { product: Natural | product.value = a.value fun/mul b.value } }
fun div[a, b: Natural]: lone Natural { { factor: Natural | factor.value fun/mul b.value = a.value } }

pred lt[a, b: Natural] { a.ord/lt[b] }
pred gt[a, b: Natural] { a.ord/gt[b] }
pred lte[a, b: Natural] { a.ord/lte[b] }
pred gte[a, b: Natural] { a.ord/gte[b] }
fun min[among: set Natural]: lone Natural { among.ord/min }
fun max[among: set Natural]: lone Natural { among.ord/max }
