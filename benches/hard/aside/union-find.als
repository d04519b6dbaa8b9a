// Disjoint sets as a forest: a union by rank, and then the compression of a path.
open util/ordering[Rank]

sig Rank {}
sig Item { up, linked, packed: lone Item, rank: one Rank }

pred isForest[r: Item -> Item] { no i: Item | i in i.^r }
fun root[r: Item -> Item, i: Item]: set Item { i.*r - r.Item }
fun together[r: Item -> Item]: Item -> Item { Item <: *(r + ~r) }

pred unites[a, b: Item] {
  let p = root[up, a], q = root[up, b] |
    linked = up + (p = q implies none -> none else lt[p.rank, q.rank] implies p -> q else q -> p)
  packed = linked ++ (a.*linked - root[linked, a]) -> root[linked, a]
}
assert UnionJoinsTwoSets {
  all a, b: Item | isForest[up] and unites[a, b] implies
    isForest[packed] and together[packed] = together[up + a -> b]
}
// The forest that unions by rank alone would build.
pred Binomial {
  no linked + packed and one Item - up.Item and isForest[up]
  all i: Item | up.i.rank = i.rank.prevs and all disj j, k: up.i | j.rank != k.rank
}

check UnionJoinsTwoSets for 8 Item, 3 Rank expect 0
run Binomial for exactly 32 Item, 12 Rank expect 1
