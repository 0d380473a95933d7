//! A worker that is a process, and speaks the protocol over pipes.

use std::io::{BufRead, BufReader, Read, Write};
use std::time::Duration;

use super::raw_output::OutputFlusher;
use super::{Connection, Inbox, Incoming};
use crate::run::process::Process;
use crate::run::protocol::{Message, WorkerEvent};

const MAX_MESSAGE_BYTES: u64 = 256 << 20;
/// Waking a reader costs a worker more than a small spec does, so after this many results they are read in batches.
const BATCH_AFTER: usize = 50;
const BATCH_TIME: Duration = Duration::from_millis(4);

const OBSERVED: &[u8] = br#"{"ask":"observed""#;

/// A pair of streams that carry the protocol.
pub type Channel = (Box<dyn Read + Send>, Box<dyn Write + Send>);

pub struct Piped {
    /// They are dropped before the process, whose folder may hold them.
    writers: Vec<Box<dyn Write + Send>>,
    process: Process,
}

/// The first channel is the main thread's.
pub fn listen(process: Process, channels: Vec<Channel>, flusher: OutputFlusher, inbox: &Inbox) -> Box<dyn Connection> {
    let (mut writers, mut flusher) = (Vec::new(), Some(flusher));
    for (index, (reader, writer)) in channels.into_iter().enumerate() {
        let (inbox, flusher) = (inbox.clone(), flusher.take());
        std::thread::spawn(move || read_messages(index, reader, flusher, &inbox));
        writers.push(writer);
    }
    Box::new(Piped { process, writers })
}

impl Connection for Piped {
    fn answer(&mut self, channel: usize, answer: &str) {
        _ = self.writers[channel].write_all(format!("{answer}\n").as_bytes());
    }

    fn ending(&mut self, patience: Duration) -> Option<String> {
        self.process.wait(patience).map(|status| format!("ended ({status})"))
    }

    fn exit_status(&mut self) -> Option<std::process::ExitStatus> {
        self.process.wait(Duration::ZERO)
    }

    fn retire(&mut self) {
        self.process.wait(Duration::from_secs(2));
    }
}

fn read_messages(index: usize, reader: impl Read, mut flusher: Option<OutputFlusher>, inbox: &Inbox) {
    let mut reader = BufReader::with_capacity(1 << 16, reader);
    let (mut line, mut parsed) = (Vec::new(), Vec::new());
    let (mut results, mut is_among_specs) = (0, false);
    let mut flush = || {
        if let Some(flusher) = &mut flusher {
            flusher.flush();
        }
    };
    let cause = loop {
        // All that has come is handed on together, so that the run's thread is woken once.
        if !reader.buffer().contains(&b'\n') {
            parsed.drain(..).for_each(|message| inbox.put(index, Incoming::Message(message)));
        }
        if is_among_specs && results > BATCH_AFTER && reader.buffer().is_empty() {
            std::thread::sleep(BATCH_TIME);
        }
        line.clear();
        if reader.by_ref().take(MAX_MESSAGE_BYTES).read_until(b'\n', &mut line).is_err() || line.last() != Some(&b'\n')
        {
            break (line.len() as u64 == MAX_MESSAGE_BYTES)
                .then(|| format!("it sent a message of over {} MiB", MAX_MESSAGE_BYTES >> 20));
        }
        // An observation holds variables, which may be secrets.
        let shown = if line.starts_with(OBSERVED) { OBSERVED.len() } else { line.len().min(200) };
        tracing::trace!("worker: {}", String::from_utf8_lossy(&line[..shown]).trim_end());
        // After the run, the stream is still drained, so that a worker on its way out never blocks.
        match Message::parse(&line) {
            Ok(message) => {
                use WorkerEvent::{Done, Exited, Fatal, SpecDone, SpecStarted};
                is_among_specs = matches!(message, Message::Event(SpecStarted { .. } | SpecDone(_)));
                results += usize::from(matches!(message, Message::Event(SpecDone(_))));
                // The attempt ends at one of these, so all output has to be in the inbox before it.
                if matches!(message, Message::Event(Done { .. } | Fatal { .. } | Exited { .. })) {
                    flush();
                }
                parsed.push(message);
            }
            Err(error) => break Some(error.to_string()),
        }
    };
    parsed.into_iter().for_each(|message| inbox.put(index, Incoming::Message(message)));
    flush();
    if index == 0 || cause.is_some() {
        inbox.put(index, Incoming::Broken(cause.map(|cause| format!("The worker broke the protocol: {cause}."))));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    struct Trickle<'b>(std::slice::Chunks<'b, u8>);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.next().unwrap_or_default().read(buffer)
        }
    }

    proptest! {
        #![proptest_config(crate::properties::config())]

        #[test]
        fn hands_on_whole_messages_in_order_wherever_a_worker_dies(
            ids in prop::collection::vec("(?s).{0,9}", 0..20),
            chunk in 1..200usize,
            death in any::<prop::sample::Index>(),
        ) {
            let line = |id| format!("{}\n", serde_json::json!({ "type": "specStarted", "id": id })).into_bytes();
            let stream: Vec<u8> = ids.iter().flat_map(line).collect();
            let sent = &stream[..death.index(stream.len() + 1)];
            let (inbox, incoming) = Inbox::new();
            read_messages(0, Trickle(sent.chunks(chunk)), None, &inbox);
            let heard = incoming.try_iter().map(|(_, incoming)| match incoming {
                Incoming::Message(Message::Event(WorkerEvent::SpecStarted { id })) => Some(id),
                Incoming::Broken(None) => None,
                _ => panic!("it was not sent"),
            });
            let whole = ids.into_iter().take(sent.iter().filter(|&&byte| byte == b'\n').count());
            prop_assert_eq!(heard.collect::<Vec<_>>(), whole.map(Some).chain([None]).collect::<Vec<_>>());
        }
    }
}
