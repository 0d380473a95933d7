//! Values that are kept in the cache on disk, for later runs and other processes.

use std::hash::Hash;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::stamp::{Memo, Stamp};
use crate::project::cache;

/// One JSON file for each key. A file that is missing or damaged counts as no value.
pub struct Store<T> {
    folder: &'static str,
    /// A click must not wait for thousands of entries to be parsed again.
    parsed: Memo<Arc<T>>,
    updating: Mutex<()>,
}

impl<T: Serialize + DeserializeOwned> Store<T> {
    pub const fn new(folder: &'static str) -> Self {
        Self { folder, parsed: Memo::new(), updating: Mutex::new(()) }
    }

    pub fn get(&self, key: &impl Hash) -> Option<Arc<T>> {
        let file = self.file(key)?;
        let stamp = Stamp::of(&file.metadata().ok()?);
        self.parsed.get(&file, stamp).or_else(|| {
            let value: Arc<T> = serde_json::from_slice(&std::fs::read(&file).ok()?).ok()?;
            self.parsed.put(&file, stamp, value.clone());
            Some(value)
        })
    }

    pub fn put(&self, key: &impl Hash, value: impl Into<Arc<T>>) {
        let (Some(file), value) = (self.file(key), value.into()) else { return };
        let written = serde_json::to_vec(&value).map_err(io::Error::from).and_then(|json| cache::write(&file, &json));
        match written.and_then(|()| file.metadata()) {
            Ok(found) => self.parsed.put(&file, Stamp::of(&found), value),
            Err(error) => tracing::debug!("{} was not written: {error}", file.display()),
        }
    }

    /// Changes the value as it is now, since another run may have stored its own meanwhile.
    pub fn update(&self, key: &impl Hash, change: impl FnOnce(&mut T))
    where
        T: Clone + Default + PartialEq,
    {
        let _turn = self.updating.lock().unwrap();
        let old = self.get(key).unwrap_or_default();
        let mut new = T::clone(&old);
        change(&mut new);
        if new != *old {
            self.put(key, new);
        }
    }

    fn file(&self, key: &impl Hash) -> Option<PathBuf> {
        Some(cache::folder()?.join(self.folder).join(cache::name_for(key) + ".json"))
    }
}
