//! All that the embedded host can do beyond the language. `js/embedded/native.d.ts` describes each function.

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::time::{Duration, Instant};

use rquickjs::context::EvalOptions;
use rquickjs::convert::List;
use rquickjs::function::Func;
use rquickjs::{Ctx, Exception, Module, Object, Promise, Result, TypedArray, Value};

use super::limits::{self, exit};
use super::{bytecode, modules};
use crate::project::bundled;

pub fn create<'js>(ctx: &Ctx<'js>) -> Result<Object<'js>> {
    let native = Object::new(ctx.clone())?;
    let started = Instant::now();
    native.set("platform", node_name(std::env::consts::OS))?;
    native.set("arch", node_name(std::env::consts::ARCH))?;
    native.set("root", bundled::ROOT)?;
    native.set("environment", Func::from(environment))?;
    native.set("send", Func::from(|line: String| send(&line)))?;
    native.set("receive", Func::from(receive))?;
    native.set("findBundled", Func::from(find_bundled))?;
    native.set("evaluate", Func::from(|ctx: Ctx<'js>, code, file| evaluate(&ctx, code, file)))?;
    native.set("evaluateBundled", Func::from(evaluate_bundled))?;
    native.set(
        "evaluateCached",
        Func::from(|ctx: Ctx<'js>, code: String, file: String| bytecode::evaluate(&ctx, &code, &file)),
    )?;
    native.set(
        "evaluateStored",
        Func::from(|ctx: Ctx<'js>, digest: String, file: String| {
            bytecode::evaluate_stored(&ctx, &digest, &file).transpose().map(|found| found.map(|value| vec![value]))
        }),
    )?;
    native.set("evaluateModule", Func::from(modules::evaluate_now))?;
    native.set(
        "importModule",
        Func::from(|ctx: Ctx<'js>, name: String| -> Result<Promise<'js>> { Module::import(&ctx, name) }),
    )?;
    native.set("isProxy", Func::from(|value: Value| value.is_proxy()))?;
    native.set("promiseState", Func::from(promise_state))?;
    native.set("setHooks", Func::from(modules::set_hooks))?;
    native.set(
        "drainJobs",
        Func::from(|ctx: Ctx<'js>| {
            ctx.drain_jobs().map_err(|error| ctx.throw(error.into_value(&ctx).unwrap_or_else(|_| ctx.catch())))
        }),
    )?;
    native.set("reserve", Func::from(limits::reserve))?;
    let start = limits::prepare();
    native.set("start", Func::from(move |budget_ms: Option<u64>| start(budget_ms.map(Duration::from_millis))))?;
    native.set("encode", Func::from(|ctx: Ctx<'js>, text: String| TypedArray::<u8>::new_copy(ctx, text)))?;
    native.set("decode", Func::from(decode))?;
    native.set("now", Func::from(move || started.elapsed().as_secs_f64() * 1000.0))?;
    native.set(
        "sleep",
        Func::from(|ms: f64| std::thread::sleep(Duration::try_from_secs_f64(ms / 1000.0).unwrap_or_default())),
    )?;
    native.set("exit", Func::from(|| -> bool { exit() }))?;
    Ok(native)
}

fn evaluate<'js>(ctx: &Ctx<'js>, code: String, file: String) -> Result<Value<'js>> {
    let mut options = EvalOptions::default();
    options.strict = false;
    options.filename = Some(file);
    ctx.eval_with_options(code, options)
}

pub fn send(line: &str) {
    if io::stdout().write_all(format!("{line}\n").as_bytes()).is_err() {
        exit();
    }
}

fn receive() -> String {
    let mut line = String::new();
    if !io::stdin().lock().read_line(&mut line).is_ok_and(|length| length > 0) {
        exit();
    }
    line
}

fn promise_state(promise: Promise<'_>) -> List<(&'static str, Option<Value<'_>>)> {
    List(match promise.result::<Value>() {
        None => ("pending", None),
        Some(Ok(value)) => ("fulfilled", Some(value)),
        Some(Err(_)) => ("rejected", Some(promise.ctx().catch())),
    })
}

fn decode(bytes: TypedArray<'_, u8>) -> String {
    // SAFETY: no JavaScript runs while the bytes are borrowed.
    String::from_utf8_lossy(unsafe { bytes.as_bytes() }.unwrap_or_default()).into_owned()
}

fn find_bundled(ctx: Ctx<'_>, specifier: String, from: String) -> Result<String> {
    let name = bundled::resolve(&specifier, bundled_name(&from));
    let name = name.ok_or_else(|| Exception::throw_message(&ctx, &format!("Cannot find module '{specifier}'")))?;
    Ok(format!("{}/{name}", bundled::ROOT))
}

pub fn evaluate_bundled(ctx: Ctx<'_>, file: String) -> Result<Value<'_>> {
    let code = bundled::get(bundled_name(&file)).unwrap_or_default();
    let lead = if file.ends_with(".json") { "module.exports = " } else { "" };
    bytecode::evaluate(&ctx, &format!("{}{lead}{code}\n}})", super::WRAPPER), &file)
}

fn bundled_name(file: &str) -> &str {
    file.strip_prefix(bundled::ROOT).unwrap_or(file).trim_start_matches('/')
}

fn environment() -> HashMap<String, String> {
    std::env::vars_os()
        .map(|(name, value)| (name.to_string_lossy().into_owned(), value.to_string_lossy().into_owned()))
        .collect()
}

fn node_name(rust_name: &str) -> &str {
    match rust_name {
        "macos" => "darwin",
        "windows" => "win32",
        "x86_64" => "x64",
        "x86" => "ia32",
        "aarch64" => "arm64",
        other => other,
    }
}
