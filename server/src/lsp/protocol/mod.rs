//! LSP on the wire: the transport, conversions, and our own methods.

pub mod convert;
pub mod extensions;
pub mod headline;
pub mod markup;
pub mod raw_json;
pub mod transport;
