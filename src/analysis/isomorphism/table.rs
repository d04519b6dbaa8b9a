//! A set of images, end to end in one vector, so that each costs little more than its bits.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(crate) struct Table {
    words: Vec<u64>,
    numbers: HashTable<u32>,
}

impl Table {
    pub fn hash(image: &[u64]) -> u64 {
        super::mix(FxBuildHasher.hash_one(image), 0)
    }

    /// How many came before it, if it is here. All images must have one length.
    #[inline]
    pub fn find(&self, image: &[u64]) -> Option<u32> {
        let is_same =
            |&number: &u32| self.words[number as usize * image.len()..][..image.len()] == *image;
        self.numbers.find(Self::hash(image), is_same).copied()
    }

    /// Says whether it is new.
    pub fn insert(&mut self, image: &[u64]) -> bool {
        if self.find(image).is_some() {
            return false;
        }
        self.words.extend(image);
        let rehash =
            |&number: &u32| Self::hash(&self.words[number as usize * image.len()..][..image.len()]);
        let number = u32::try_from(self.numbers.len()).expect("memory ends first");
        self.numbers.insert_unique(Self::hash(image), number, rehash);
        true
    }
}
