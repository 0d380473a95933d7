//! Keeps the compiled form of the scripts that every worker loads: the host, its libraries and `jasmine-core`.
//!
//! QuickJS trusts the bytecode that it is given. So an entry is named by a hash of this build and of its source, lies
//! in a folder that only the user can write to, and starts with a checksum that ties its contents to that name.

use std::ffi::CString;
use std::path::PathBuf;
use std::sync::LazyLock;

use rquickjs::{Ctx, Error, Result, Value, qjs};

use crate::project::{bundled, cache};

static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| Some(cache::folder()?.join("bytecode")));

/// Evaluates a sloppy script, and compiles it only if that has not been done before.
pub fn evaluate<'js>(ctx: &Ctx<'js>, code: &str, file: &str) -> Result<Value<'js>> {
    let key = blake3::Hasher::new()
        .update(format!("{} {file}\0", bundled::DIGEST).as_bytes())
        .update(code.as_bytes())
        .finalize();
    let entry = FOLDER.as_ref().map(|folder| folder.join(&key.to_hex()[..32]));
    let checksum = |bytecode: &[u8]| blake3::keyed_hash(key.as_bytes(), bytecode);
    let stored = entry.as_ref().and_then(|entry| std::fs::read(entry).ok()).unwrap_or_default();
    let raw = ctx.as_raw().as_ptr();

    // SAFETY: `raw` is the live context of this thread, bytecode is read only once it is known to be what this build
    // wrote, and each value that QuickJS returns is owned by exactly one `Value`, or consumed by `JS_EvalFunction`.
    unsafe {
        let checked = |value: qjs::JSValue| if qjs::JS_IsException(value) { Err(Error::Exception) } else { Ok(value) };
        let function =
            match stored.split_at_checked(blake3::OUT_LEN).filter(|(sum, bytecode)| checksum(bytecode) == **sum) {
                Some((_, bytecode)) => checked(qjs::JS_ReadObject(
                    raw,
                    bytecode.as_ptr(),
                    bytecode.len() as _,
                    qjs::JS_READ_OBJ_BYTECODE as _,
                ))?,
                None => {
                    let (source, name) = ([code.as_bytes(), &[0]].concat(), CString::new(file)?);
                    let function = checked(qjs::JS_Eval(
                        raw,
                        source.as_ptr().cast(),
                        code.len() as _,
                        name.as_ptr(),
                        qjs::JS_EVAL_FLAG_COMPILE_ONLY as _,
                    ))?;
                    let mut length = 0;
                    let written = qjs::JS_WriteObject(raw, &mut length, function, qjs::JS_WRITE_OBJ_BYTECODE as _);
                    if let Some(entry) = entry.filter(|_| !written.is_null()) {
                        let bytecode = std::slice::from_raw_parts(written, length as usize);
                        _ = cache::write(&entry, &[checksum(bytecode).as_bytes(), bytecode].concat());
                    }
                    qjs::js_free(raw, written.cast());
                    function
                }
            };
        Ok(Value::from_raw(ctx.clone(), checked(qjs::JS_EvalFunction(raw, function))?))
    }
}
