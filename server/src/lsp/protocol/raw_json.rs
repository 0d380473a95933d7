//! Answers that are written straight to JSON. The library would first make each into a tree of `Value`s, on the
//! protocol's thread, and for a large outline that takes longer than all the rest.

use std::cell::Cell;

use serde::Serialize;
use tower_lsp_server::jsonrpc::Id;

tokio::task_local! {
    static RESULT: Cell<Option<Written>>;
}

pub struct Written(String);

impl Written {
    pub fn of(answer: &impl Serialize) -> Self {
        Self(serde_json::to_string(answer).expect("answers have no maps with odd keys"))
    }

    pub fn into_response(self, id: &Id) -> String {
        format!(r#"{{"jsonrpc":"2.0","id":{},"result":{}}}"#, Self::of(id).0, self.0)
    }

    /// Makes this the result of the request that is being handled. The handler then returns the blank that this gives.
    pub fn hand_in<T: Default>(self) -> T {
        RESULT.with(|result| result.set(Some(self)));
        T::default()
    }
}

/// Runs a handler, and also gives what it has handed in.
pub fn collect<F: Future>(handler: F) -> impl Future<Output = (F::Output, Option<Written>)> {
    RESULT.scope(Cell::new(None), async { (handler.await, RESULT.with(Cell::take)) })
}
