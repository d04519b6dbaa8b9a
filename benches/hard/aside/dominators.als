// Control flow graphs, their dominators, and loops that have one way in.
sig Block { jumps: set Block }
one sig Entry in Block {}
fact { Entry.*jumps = Block and no jumps.Entry }

fun dominates: Block -> Block { { d, b: Block | b not in (Entry - d).*(jumps :> (Block - d)) } }
fun backwards: Block -> Block { jumps & ~dominates }
pred reducible { no ^(jumps - backwards) & iden }

assert DominatorsFormATree { all b: Block, d, e: dominates.b | d -> e in dominates + ~dominates }
pred Tangled {
  all b: Block | #b.jumps = 2 and b not in b.jumps and (b = Entry or #jumps.b > 1)
  not reducible and all b: Block - Entry | some backwards.b or some b.backwards
}

check DominatorsFormATree for 11 expect 0
run Tangled for exactly 12 Block, 6 Int expect 1
