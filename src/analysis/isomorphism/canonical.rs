//! Canonical forms and the number of automorphisms, by individualization and refinement.
//!
//! The bindings of nauty cannot be built beside MiniSat's, and they and the pure Rust crates label
//! graphs, so each wider tuple would need a gadget. This works on tuples directly.
//!
//! Atoms are coloured by their class, and colours are split by the tuples that each atom is in,
//! until none splits. If a colour still has several atoms, each in turn gets a colour of its own,
//! and the search goes on. In the path `a - b - c` refinement sets `b` apart, and `a` and `c` tie.
//!
//! Each end of the search numbers the atoms, and the greatest image under those numberings is the
//! canonical form. No step looks at an atom's name, so isomorphic shapes have the same images; and
//! the form is an image of the shape, so no others share it. Two ends with one image give an
//! automorphism, which prunes the search.

use num_bigint::BigUint;
use petgraph::unionfind::UnionFind;

use super::{Group, Vertex, factorial, mix};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;

/// An ordered partition: each vertex's colour is the position at which its cell starts.
type Colours = Vec<Vertex>;

/// An end of the search: a permutation, what it makes of the shape, and the choices that led there.
#[derive(Clone, Default)]
struct Leaf {
    colours: Colours,
    image: Vec<u64>,
    path: Vec<Vertex>,
}

pub(crate) struct Labeller<'a> {
    group: &'a Group,
    budget: Budget,
    /// The shape as it is, once that is needed.
    plain: Vec<u64>,
    first: Leaf,
    best: Leaf,
    path: Vec<Vertex>,
    automorphisms: Vec<Vec<Vertex>>,
    /// Their product is the number of automorphisms: each is a number, and whether as a factorial.
    factors: Vec<(u32, bool)>,
    sums: Vec<u64>,
    sorted: Vec<(Vertex, u64, Vertex)>,
    image: Vec<u64>,
}

impl<'a> Labeller<'a> {
    pub fn new(group: &'a Group, budget: &Budget) -> Self {
        let (plain, first, best, path, automorphisms, factors, sums, sorted, image) =
            Default::default();
        Self {
            group,
            budget: budget.clone(),
            plain,
            first,
            best,
            path,
            automorphisms,
            factors,
            sums,
            sorted,
            image,
        }
    }

    fn classes(&self) -> Colours {
        self.group.classes().flat_map(|class| class.clone().map(move |_| class.start)).collect()
    }

    /// An image that is the same for all shapes that are isomorphic, and for no other.
    pub fn canonical(&mut self, shape: &[u32]) -> Limited<&[u64]> {
        self.plain.clear();
        self.first.image.clear();
        self.path.clear();
        self.automorphisms.clear();
        self.factors.clear();
        self.search(shape, self.classes())?;
        Ok(&self.best.image)
    }

    /// How many permutations leave the shape that was labelled last as it is.
    pub fn automorphisms(&self) -> BigUint {
        let factor =
            |&(n, is_factorial): &(u32, bool)| if is_factorial { factorial(n) } else { n.into() };
        self.factors.iter().map(factor).product()
    }

    /// Whether no other vertex of its class comes before the class's last, by a measure that is
    /// cheap and the same in isomorphic shapes.
    pub fn favours_last(&mut self, shape: &[u32], class: usize) -> bool {
        self.sum(shape, &self.classes());
        let sums =
            &self.sums[self.group.starts[class] as usize..self.group.starts[class + 1] as usize];
        sums.iter().max() == sums.last()
    }

    /// For each vertex, a hash of the edges that it is in, by their colours.
    fn sum(&mut self, shape: &[u32], colours: &[Vertex]) {
        self.sums.clear();
        self.sums.resize(colours.len(), 0);
        for &edge in shape {
            let edge = &self.group.edges[edge as usize];
            let hash = edge
                .columns
                .iter()
                .fold(edge.kind, |hash, &(vertex, _)| mix(hash, colours[vertex as usize].into()));
            for (column, &(vertex, _)) in edge.columns.iter().enumerate() {
                let sum = &mut self.sums[vertex as usize];
                *sum = sum.wrapping_add(hash.rotate_left(13 * column as u32));
            }
        }
    }

    /// Splits cells until none splits, and returns the first that has several vertices.
    fn refine(&mut self, shape: &[u32], colours: &mut [Vertex]) -> Limited<Vec<Vertex>> {
        loop {
            self.budget.spend(shape.len() + colours.len())?;
            self.sum(shape, colours);
            self.sorted.clear();
            self.sorted
                .extend(colours.iter().zip(&self.sums).zip(0..).map(|((&a, &b), c)| (a, b, c)));
            self.sorted.sort_unstable();
            let (mut start, mut has_split, mut target) = (0, false, &self.sorted[..0]);
            for cell in self.sorted.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                has_split |= cell[0].0 != start;
                cell.iter().for_each(|&(_, _, vertex)| colours[vertex as usize] = start);
                start += cell.len() as Vertex;
                if target.is_empty() && cell.len() > 1 {
                    target = cell;
                }
            }
            if !has_split || target.is_empty() {
                return Ok(target.iter().map(|&(_, _, vertex)| vertex).collect());
            }
        }
    }

    /// Whether every permutation of the cell is an automorphism. A swap and a cycle generate them.
    fn is_interchangeable(&mut self, shape: &[u32], cell: &[Vertex]) -> bool {
        let mut permutation = self.group.identity();
        if self.plain.is_empty() {
            self.group.image(shape, &permutation, &mut self.plain);
        }
        [&cell[..2], cell].into_iter().take(cell.len() - 1).all(|cycle| {
            for (at, &vertex) in cycle.iter().enumerate() {
                permutation[vertex as usize] = cycle[(at + 1) % cycle.len()];
            }
            self.group.image(shape, &permutation, &mut self.image);
            self.image == self.plain
        })
    }

    /// Searches below one node. Returns the depth at which the search is to go on.
    fn search(&mut self, shape: &[u32], mut colours: Colours) -> Limited<usize> {
        let (depth, is_on_first_path) = (self.path.len(), self.first.image.is_empty());
        let cell = loop {
            let cell = self.refine(shape, &mut colours)?;
            if cell.is_empty() {
                return Ok(self.leaf(shape, colours));
            }
            if !self.is_interchangeable(shape, &cell) {
                break cell;
            }
            self.factors.extend(is_on_first_path.then_some((cell.len() as u32, true)));
            cell.iter().zip(0..).for_each(|(&vertex, rank)| colours[vertex as usize] += rank);
        };
        let (mut orbits, mut merged, mut tried) =
            (UnionFind::<Vertex>::new(colours.len()), 0, Vec::new());
        for &vertex in &cell {
            if tried.iter().any(|&other| orbits.equiv(vertex, other)) {
                continue;
            }
            tried.push(vertex);
            let mut finer = colours.clone();
            cell.iter()
                .filter(|&&other| other != vertex)
                .for_each(|&other| finer[other as usize] += 1);
            self.path.push(vertex);
            let resumed = deep(|| self.search(shape, finer))?;
            self.path.pop();
            if resumed < depth {
                return Ok(resumed);
            }
            // An automorphism that keeps every colour takes one child's leaves to another's.
            for found in
                &self.automorphisms[std::mem::replace(&mut merged, self.automorphisms.len())..]
            {
                if found
                    .iter()
                    .zip(&colours)
                    .all(|(&image, &colour)| colours[image as usize] == colour)
                {
                    cell.iter()
                        .for_each(|&vertex| _ = orbits.union(vertex, found[vertex as usize]));
                }
            }
        }
        if is_on_first_path {
            self.factors.push((
                cell.iter().filter(|&&vertex| orbits.equiv(vertex, cell[0])).count() as u32,
                false,
            ));
        }
        Ok(depth)
    }

    fn leaf(&mut self, shape: &[u32], colours: Colours) -> usize {
        self.group.image(shape, &colours, &mut self.image);
        if let Some(twin) = [&self.first, &self.best]
            .into_iter()
            .take(2 * usize::from(!self.first.image.is_empty()))
            .find(|leaf| leaf.image == self.image)
        {
            let mut vertices = vec![0; colours.len()];
            twin.colours
                .iter()
                .zip(0..)
                .for_each(|(&colour, vertex)| vertices[colour as usize] = vertex);
            self.automorphisms
                .push(colours.iter().map(|&colour| vertices[colour as usize]).collect());
            // Below where the two paths part, this side repeats the other.
            return twin.path.iter().zip(&self.path).take_while(|(a, b)| a == b).count();
        }
        let is_first = self.first.image.is_empty();
        if is_first || self.image > self.best.image {
            self.best.colours = colours;
            self.best.image.clone_from(&self.image);
            self.best.path.clone_from(&self.path);
        }
        if is_first {
            self.first.colours.clone_from(&self.best.colours);
            self.first.image.clone_from(&self.image);
            self.first.path.clone_from(&self.path);
        }
        self.path.len()
    }
}
