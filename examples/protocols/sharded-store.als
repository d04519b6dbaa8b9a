// A key-value store whose nodes hand keys to each other. A key is with one node, or on its way to one.
sig Key {}
sig Value {}

sig Node {
  var owns: set Key,
  var table: Key -> Value,
  // The keys on their way here, and their values.
  var incoming: set Key,
  var carried: Key -> Value,
}

pred put[n: Node, k: Key, v: Value] {
  k in n.owns
  table' = table - n -> k -> Value + n -> k -> v
  owns' = owns and incoming' = incoming and carried' = carried
}

pred handOver[from, to: Node, k: Key] {
  k in from.owns
  owns' = owns - from -> k
  table' = table - from -> k -> Value
  incoming' = incoming + to -> k
  carried' = carried + to -> k -> from.table[k]
}

pred accept[n: Node, k: Key] {
  k in n.incoming
  owns' = owns + n -> k
  table' = table + n -> k -> n.carried[k]
  incoming' = incoming - n -> k
  carried' = carried - n -> k -> Value
}

pred stutter { owns' = owns and table' = table and incoming' = incoming and carried' = carried }

fact {
  all k: Key | one owns.k
  no table and no incoming and no carried
  always {
    stutter or some n: Node, k: Key {
      accept[n, k] or (some v: Value | put[n, k, v]) or some to: Node | handOver[n, to, k]
    }
  }
}

check OneValue { always all k: Key | lone Node.table[k] } for 3 but 1.. steps
