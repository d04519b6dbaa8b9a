//! The `util` modules, as things to call.
//!
//! An entry is `names:parameters:result`, with a letter for each column: `e` for the module's
//! element, `i` for `Int`, and `a`, `b` for the module's own signatures.

use crate::names::{Callable, INT, Kind, Names};

pub const INTEGER: &str = "add,sub,larger,smaller:i,i:i negate,signum,prevs,nexts,min,max:i:i \
    eq,lt,gt,lte,gte:i,i: zero,neg,pos,nonpos,nonneg:i: next,prev::ii";
pub const ORDERING: &str = "first,last::e next,prev::ee nexts,prevs,min,max:e:e \
    lt,gt,lte,gte:e,e: smaller,larger:e,e:e";
pub const RELATION: &str = "dom,ran:ee:e irreflexive,symmetric,antisymmetric,transitive:ee: \
    total,functional,function,surjective,injective,bijective,reflexive,acyclic,complete,preorder,\
    equivalence,partialOrder,totalOrder:ee,e: bijection:ee,e,e:";
pub const GRAPH: &str = "roots,leaves,innerNodes:ee:e rootedAt,treeRootedAt:ee,e: \
    undirected,noSelfLoops,stronglyConnected,weaklyConnected,ring,dag,forest,tree:ee:";
pub const TERNARY: &str =
    "dom,mid,ran:eee:e select12,select23,select13:eee:ee flip12,flip23,flip13:eee:eee";
pub const BOOLEAN: &str = "isTrue,isFalse:a: Not:a:a And,Or,Nor,Nand,Xor:a,a:a True,False::a";
pub const NATURAL: &str =
    "inc,dec,min,max:a:a add,sub,mul,div:a,a:a lt,gt,lte,gte:a,a: Zero,One::a";
/// `a` is the index: `Int` for `seq`, and a signature for `util/seqrel`.
pub const LISTS: &str = "isSeq,isEmpty,hasDups:ae: inds,lastIdx,afterLastIdx:ae:a \
    elems,first,last:ae:e indsOf,idxOf,lastIdxOf:ae,e:a rest,butlast:ae:ae add:ae,e:ae \
    setAt,insert:ae,a,e:ae delete:ae,a:ae append:ae,ae:ae subseq:ae,a,a:ae";
pub const SEQUENCE: &str = "at:b,a:e elems,first,last:b:e indsOf,idxOf,lastIdxOf:b,e:a \
    inds,lastIdx,afterLastIdx:b:a isEmpty,hasDups:b: startsWith,rest:b,b: add:b,e,b: \
    setAt,insert:b,a,e,b: copy:b,b,a: append:b,b,b: subseq:b,b,a,a: firstIdx,finalIdx::a \
    noDuplicates,allExist,allExistNoDuplicates::";

impl Names {
    pub fn import(&mut self, alias: &str, entries: &str, element: Kind, own: &[Kind]) {
        let column = |letter| match letter {
            'e' => element,
            'i' => INT,
            'a' => own[0],
            _ => own[1],
        };
        let ty = |letters: &str| letters.chars().map(column).collect::<Vec<_>>();
        for entry in entries.split_whitespace() {
            let parts: Vec<_> = entry.split(':').collect();
            self.callables.extend(parts[0].split(',').map(|name| Callable {
                name: format!("{alias}/{name}"),
                parameters: parts[1].split_terminator(',').map(ty).collect(),
                result: ty(parts[2]),
            }));
        }
    }
}
