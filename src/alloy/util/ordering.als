// A total order on a signature, whose scope becomes exact.
module util/ordering[exactly elem]

// Saved instances and the visualizer know the order by these three names.
private one sig Ord { First: set elem, Next: elem -> elem }

fact { pred/totalOrder[elem, Ord.First, Ord.Next] }

fun next: elem -> elem { Ord.Next }
fun prev: elem -> elem { ~this/next }
fun first: one elem { Ord.First }
fun last: one elem { elem - elem.this/prev }

fun nexts[a: elem]: set elem { a.^this/next }
fun prevs[a: elem]: set elem { ^this/next.a }
fun min[among: set elem]: lone elem { among - this/nexts[among] }
fun max[among: set elem]: lone elem { among - this/prevs[among] }

pred lt[a, b: elem] { a in this/prevs[b] }
pred gt[a, b: elem] { a in this/nexts[b] }
pred lte[a, b: elem] { this/lt[a, b] or a = b }
pred gte[a, b: elem] { this/gt[a, b] or a = b }
fun smaller[a, b: elem]: elem { this/lt[a, b] implies a else b }
fun larger[a, b: elem]: elem { this/lt[a, b] implies b else a }
