// Arithmetic and order on `Int`. Every module opens this one.
module util/integer

fun plus[a, b: Int]: Int { a fun/add b }
fun add[a, b: Int]: Int { a fun/add b }
fun minus[a, b: Int]: Int { a fun/sub b }
fun sub[a, b: Int]: Int { a fun/sub b }
fun mul[a, b: Int]: Int { a fun/mul b }
fun div[a, b: Int]: Int { a fun/div b }
fun rem[a, b: Int]: Int { a fun/rem b }
fun negate[a: Int]: Int { 0 fun/sub a }
fun signum[a: Int]: Int { a > 0 implies 1 else a < 0 implies -1 else 0 }
fun larger[a, b: Int]: Int { b > a implies sum b else sum a }
fun smaller[a, b: Int]: Int { b > a implies sum a else sum b }

pred eq[a, b: Int] { sum a = sum b }
pred lt[a, b: Int] { a < b }
pred gt[a, b: Int] { b < a }
pred lte[a, b: Int] { a <= b }
pred gte[a, b: Int] { b <= a }
pred zero[a: Int] { 0 = a }
pred neg[a: Int] { a < 0 }
pred pos[a: Int] { 0 < a }
pred nonpos[a: Int] { a <= 0 }
pred nonneg[a: Int] { 0 <= a }

fun min: one Int { fun/min }
fun max: one Int { fun/max }
fun next: Int -> Int { fun/next }
fun prev: Int -> Int { ~fun/next }
fun prevs[a: Int]: set Int { { below: Int | some given: a & Int | below < given } }
fun nexts[a: Int]: set Int { { above: Int | some given: a & Int | given < above } }
fun min[among: set Int]: lone Int { among - this/nexts[among] }
fun max[among: set Int]: lone Int { among - this/prevs[among] }

// Positions, from 0, in the chain that `step` makes.
fun elem2int[member: univ, step: univ -> univ]: lone Int { #member.^~step }
fun int2elem[position: Int, step: univ -> univ, members: set univ]: lone members {
  { member: members | elem2int[member, step] = sum position }
}
