//! The spec files of a parallel run that have yet to be given out.

use std::collections::{HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};

use super::Timings;
use crate::run::SpecId;

/// A worker that runs only once gets at least this much work, where times are known and all get some.
const MIN_BATCH_MS: f64 = 2000.0;

/// Files that one worker runs together.
#[derive(Default)]
pub struct Batch {
    /// Only its own halves share it.
    pub id: usize,
    pub files: Vec<PathBuf>,
    /// Its share of the run's work.
    pub share: f64,
    /// The specs that had run when an earlier worker crashed.
    pub done: HashSet<SpecId>,
}

impl Batch {
    pub fn halves(mut self) -> [Self; 2] {
        let (files, share) = (self.files.split_off(self.files.len() / 2), self.share / 2.0);
        [Self { id: self.id, files, share, done: self.done.clone() }, Self { share, ..self }]
    }
}

struct Waiting {
    file: PathBuf,
    /// Its place in the order of loading.
    rank: usize,
    ms: f64,
}

pub struct Queue {
    /// The longest first.
    waiting: VecDeque<Waiting>,
    resumed: Vec<Batch>,
    workers: usize,
    total_ms: f64,
    min_batch_ms: f64,
    given: usize,
    /// For each file whose specs some worker has declared, the batch in which they run.
    claims: HashMap<PathBuf, usize>,
}

impl Queue {
    /// A single worker gets the files in the order given.
    pub fn new(files: &[PathBuf], timings: &Timings, workers: usize) -> Self {
        let estimated = files.iter().zip(timings.estimate(files)).enumerate();
        let mut waiting: Vec<_> =
            estimated.map(|(rank, (file, ms))| Waiting { file: file.clone(), rank, ms }).collect();
        if workers > 1 {
            waiting.sort_by(|a, b| b.ms.total_cmp(&a.ms));
        }
        let total_ms: f64 = waiting.iter().map(|file| file.ms).sum();
        let each_ms = total_ms / workers as f64;
        let worth_a_start = if timings.knows_any(files) { MIN_BATCH_MS.min(each_ms) } else { 0.0 };
        let (resumed, given, claims) = Default::default();
        let min_batch_ms = worth_a_start.max(each_ms / 4.0);
        Self { waiting: waiting.into(), resumed, workers, total_ms, min_batch_ms, given, claims }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.resumed.is_empty()
    }

    /// One file for a worker that can come back for more. Any other has to be started again for its next, and so it
    /// gets several: many at first, and fewer towards the end, so that all workers finish together.
    pub fn take(&mut self, is_reusable: bool) -> Option<Batch> {
        if let Some(batch) = self.resumed.pop() {
            return Some(batch);
        }
        let mut taken = vec![self.waiting.pop_front()?];
        let mut ms = taken[0].ms;
        if !is_reusable {
            let left_ms = ms + self.waiting.iter().map(|file| file.ms).sum::<f64>();
            let wanted_ms = (left_ms / (2 * self.workers) as f64).max(self.min_batch_ms);
            // A file goes with the batch if more than half of it fits.
            while let Some(next) = self.waiting.pop_front_if(|next| ms + next.ms / 2.0 <= wanted_ms) {
                ms += next.ms;
                taken.push(next);
            }
        }
        taken.sort_by_key(|file| file.rank);
        self.given += 1;
        let files = taken.into_iter().map(|waiting| waiting.file).collect();
        Some(Batch { id: self.given, files, share: ms / self.total_ms, done: HashSet::new() })
    }

    /// The next free worker is to finish it.
    pub fn resume(&mut self, batch: Batch) {
        self.resumed.push(batch);
    }

    pub fn stop(&mut self) {
        self.waiting.clear();
        self.resumed.clear();
    }

    /// Whether the specs of `file` run in this batch. The first that asks gets them.
    pub fn claim(&mut self, file: &Path, batch: &Batch) -> bool {
        match self.claims.get(file) {
            Some(&id) => id == batch.id,
            None => self.claims.insert(file.to_owned(), batch.id).is_none(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn queue(times: &[f64], workers: usize) -> Queue {
        let files: Vec<PathBuf> = (0..times.len()).map(|index| index.to_string().into()).collect();
        let mut timings = Timings::default();
        files.iter().zip(times).for_each(|(file, &ms)| timings.add(file, ms));
        Queue::new(&files, &timings, workers)
    }

    fn batches(mut queue: Queue, is_reusable: bool) -> Vec<Vec<PathBuf>> {
        std::iter::from_fn(|| queue.take(is_reusable)).map(|batch| batch.files).collect()
    }

    #[test]
    fn gives_the_longest_first() {
        assert_eq!(batches(queue(&[1.0, 30.0, 20.0], 2), true).concat(), ["1", "2", "0"].map(PathBuf::from));
    }

    #[test]
    fn starts_no_more_workers_than_a_short_run_is_worth() {
        assert_eq!(batches(queue(&[10.0; 40], 2), false).len(), 2);
    }

    proptest::proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn gives_each_file_once(times in proptest::collection::vec(0.0..9000.0, 1..60), workers in 1..9usize, is_reusable: bool) {
            let given = batches(queue(&times, workers), is_reusable).concat();
            proptest::prop_assert_eq!(given.len(), times.len());
            proptest::prop_assert_eq!(given.iter().collect::<HashSet<_>>().len(), times.len());
        }
    }
}
