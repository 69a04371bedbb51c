//! Assets by one spelling of their names. It keeps hashes and no text, which is far less to allocate for a large model.

use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Debug, Clone, Default)]
pub(super) struct Index {
    /// The hash of each asset's spelling, with the asset, in rising order.
    entries: Vec<(u64, usize)>,
}

pub(super) fn hash_of(key: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    hasher.finish()
}

impl Index {
    /// From a hash for each asset.
    pub fn new(hashes: impl Iterator<Item = u64>) -> Self {
        let mut entries: Vec<(u64, usize)> = hashes.zip(0..).collect();
        entries.sort_unstable();
        Self { entries }
    }

    /// The assets that may have this spelling, in rising order. The caller must compare the text.
    pub fn candidates(&self, key: &str) -> impl Iterator<Item = usize> + '_ {
        let hash = hash_of(key);
        let first = self.entries.partition_point(|entry| entry.0 < hash);
        self.entries[first..].iter().take_while(move |entry| entry.0 == hash).map(|entry| entry.1)
    }
}
