//! Things that are slow to start, kept until they have not been asked for in a while.

use std::sync::{Arc, LazyLock, Mutex, Weak};
use std::time::{Duration, Instant};

pub static IDLE_LIMIT: LazyLock<Duration> = LazyLock::new(|| {
    let seconds = std::env::var("JASMINE_LSP_IDLE").ok().and_then(|seconds| seconds.parse::<u32>().ok());
    Duration::from_secs(seconds.unwrap_or(10 * 60).into())
});

pub struct IdleCache<K, T> {
    kept: Mutex<Vec<(K, Arc<T>, Instant)>>,
}

impl<K: PartialEq + Send, T: Send + Sync> IdleCache<K, T> {
    pub const fn new() -> Self {
        Self { kept: Mutex::new(Vec::new()) }
    }

    /// What is kept for `key` if `is_good` accepts it, or else something new in its place.
    pub fn get<E>(
        &'static self,
        key: K,
        is_good: impl Fn(&T) -> bool,
        start: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let mut kept = self.kept.lock().unwrap();
        let old = kept.extract_if(.., |(other, ..)| *other == key).next().map(|(_, value, _)| value);
        let value = match old.filter(|value| is_good(value)) {
            Some(value) => value,
            None => {
                let value = Arc::new(start()?);
                let weak = Arc::downgrade(&value);
                std::thread::spawn(move || {
                    while let Some(left) = self.drop_if_idle(&weak) {
                        std::thread::sleep(left);
                    }
                });
                value
            }
        };
        kept.push((key, value.clone(), Instant::now()));
        Ok(value)
    }

    /// Returns the time that `value` has left, or `None` once it is gone.
    fn drop_if_idle(&self, value: &Weak<T>) -> Option<Duration> {
        let mut kept = self.kept.lock().unwrap();
        kept.retain(|(.., used)| used.elapsed() < *IDLE_LIMIT);
        let (.., used) = kept.iter().find(|(_, other, _)| Arc::as_ptr(other) == value.as_ptr())?;
        Some(IDLE_LIMIT.saturating_sub(used.elapsed()))
    }

    /// This does not count as a use.
    pub fn peek(&self, key: &K) -> Option<Arc<T>> {
        self.kept.lock().unwrap().iter().find(|(other, ..)| other == key).map(|(_, value, _)| value.clone())
    }

    pub fn clear(&self) {
        self.kept.lock().unwrap().clear();
    }
}
