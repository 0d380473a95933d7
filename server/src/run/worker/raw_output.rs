//! What a worker process and its children write past the protocol.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use super::{Inbox, Incoming};

/// UTF-8 never holds this byte, so it can mark a place in the stream.
const MARK: u8 = 0xff;
const PATIENCE: Duration = Duration::from_secs(1);

/// Finds out when all that has been written is in the inbox. The end of the pipe would not tell: children may hold it.
pub struct OutputFlusher {
    pipe: PipeWriter,
    echoes: Sender<Sender<()>>,
}

impl OutputFlusher {
    pub fn flush(&mut self) {
        let (echo, heard) = mpsc::channel();
        _ = self.echoes.send(echo);
        // Node makes the pipe non-blocking for all who share it.
        let deadline = Instant::now() + PATIENCE;
        while self.pipe.write_all(&[MARK]).is_err() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = heard.recv_timeout(PATIENCE);
    }
}

/// Returns the end of the pipe that the process is to write to.
pub fn listen(inbox: Inbox) -> io::Result<(PipeWriter, OutputFlusher)> {
    let (reader, pipe) = io::pipe()?;
    let (echoes, awaited) = mpsc::channel();
    std::thread::spawn(move || read(reader, &awaited, &inbox));
    Ok((pipe.try_clone()?, OutputFlusher { pipe, echoes }))
}

fn read(mut pipe: PipeReader, awaited: &Receiver<Sender<()>>, inbox: &Inbox) {
    let mut decoder = encoding_rs::UTF_8.new_decoder();
    let mut buffer = [0; 8192];
    while let Ok(length @ 1..) = pipe.read(&mut buffer) {
        let mut bytes = buffer[..length].to_vec();
        let mark = bytes.iter().rposition(|&byte| byte == MARK).and_then(|at| Some((at, awaited.try_recv().ok()?)));
        if let Some((at, _)) = mark {
            bytes.remove(at);
        }
        let mut text = String::with_capacity(length * 3 + 4);
        _ = decoder.decode_to_string(&bytes, &mut text, false);
        if !text.is_empty() {
            inbox.put(0, Incoming::RawOutput(text));
        }
        if let Some((_, echo)) = mark {
            _ = echo.send(());
        }
    }
}
