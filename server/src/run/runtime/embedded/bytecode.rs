//! Keeps the compiled form of the scripts that every worker loads: the host, its libraries and `jasmine-core`.
//!
//! QuickJS trusts the bytecode that it is given. So an entry is named by a hash of this build and of its source, lies
//! in a folder that only the user can write to, and starts with a checksum that ties its contents to that name.

use std::ffi::CString;
use std::path::PathBuf;
use std::sync::LazyLock;

use rquickjs::{Ctx, Error, Result, Value, qjs};

use super::limits;
use crate::project::{bundled, cache};

static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| Some(cache::folder()?.join("bytecode")));

/// Stands for a text, so that the text itself need not be sent to a worker that has its bytecode.
pub fn digest(code: &str) -> String {
    blake3::hash(code.as_bytes()).to_hex().to_string()
}

/// Evaluates a sloppy script, and compiles it only if that has not been done before.
pub fn evaluate<'js>(ctx: &Ctx<'js>, code: &str, file: &str) -> Result<Value<'js>> {
    let entry = Entry::new(&digest(code), file);
    entry.evaluate_stored(ctx).unwrap_or_else(|| {
        let function = limits::outside_budget(|| entry.compile(ctx, code, file))?;
        // SAFETY: it has just been compiled in this context.
        unsafe { call(ctx, function) }
    })
}

/// Evaluates the script of this digest, if it has been compiled before.
pub fn evaluate_stored<'js>(ctx: &Ctx<'js>, digest: &str, file: &str) -> Option<Result<Value<'js>>> {
    Entry::new(digest, file).evaluate_stored(ctx)
}

/// Whether no worker of this build has stored anything, as on a fresh machine.
pub fn is_cold() -> bool {
    FOLDER.as_ref().is_none_or(|folder| !folder.is_dir())
}

struct Entry {
    key: blake3::Hash,
    path: Option<PathBuf>,
}

impl Entry {
    fn new(digest: &str, file: &str) -> Self {
        let key = blake3::hash(format!("{} {digest} {file}", bundled::DIGEST).as_bytes());
        Self { key, path: FOLDER.as_ref().map(|folder| folder.join(&key.to_hex()[..32])) }
    }

    fn checksum(&self, bytecode: &[u8]) -> blake3::Hash {
        blake3::keyed_hash(self.key.as_bytes(), bytecode)
    }

    fn evaluate_stored<'js>(&self, ctx: &Ctx<'js>) -> Option<Result<Value<'js>>> {
        let stored = std::fs::read(self.path.as_ref()?).ok()?;
        let (_, bytecode) =
            stored.split_at_checked(blake3::OUT_LEN).filter(|(sum, bytecode)| self.checksum(bytecode) == **sum)?;
        // SAFETY: the context is live, and the bytecode is known to be what this build wrote.
        Some(unsafe {
            let flags = qjs::JS_READ_OBJ_BYTECODE as _;
            call(ctx, qjs::JS_ReadObject(ctx.as_raw().as_ptr(), bytecode.as_ptr(), bytecode.len() as _, flags))
        })
    }

    fn compile(&self, ctx: &Ctx, code: &str, file: &str) -> Result<qjs::JSValue> {
        let (source, name) = ([code.as_bytes(), &[0]].concat(), CString::new(file)?);
        let raw = ctx.as_raw().as_ptr();
        // SAFETY: the context is live, both texts end in a zero, and what QuickJS has written is freed once.
        unsafe {
            let flags = qjs::JS_EVAL_FLAG_COMPILE_ONLY as _;
            let function = checked(qjs::JS_Eval(raw, source.as_ptr().cast(), code.len() as _, name.as_ptr(), flags))?;
            let mut length = 0;
            let written = qjs::JS_WriteObject(raw, &mut length, function, qjs::JS_WRITE_OBJ_BYTECODE as _);
            if let Some(path) = self.path.as_ref().filter(|_| !written.is_null()) {
                let bytecode = std::slice::from_raw_parts(written, length as usize);
                _ = cache::write(path, &[self.checksum(bytecode).as_bytes(), bytecode].concat());
            }
            qjs::js_free(raw, written.cast());
            Ok(function)
        }
    }
}

/// # Safety
/// `function` is a compiled script of `ctx`, or an exception, and is consumed.
unsafe fn call<'js>(ctx: &Ctx<'js>, function: qjs::JSValue) -> Result<Value<'js>> {
    unsafe {
        Ok(Value::from_raw(ctx.clone(), checked(qjs::JS_EvalFunction(ctx.as_raw().as_ptr(), checked(function)?))?))
    }
}

fn checked(value: qjs::JSValue) -> Result<qjs::JSValue> {
    // SAFETY: this only reads the value's tag.
    if unsafe { qjs::JS_IsException(value) } { Err(Error::Exception) } else { Ok(value) }
}
