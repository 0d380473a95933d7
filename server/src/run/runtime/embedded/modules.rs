//! Passes QuickJS's questions about ES modules and rejections on to the host's hooks.

use rquickjs::function::IntoArgs;
use rquickjs::loader::{ImportAttributes, Loader, Resolver};
use rquickjs::promise::PromiseState;
use rquickjs::{Ctx, Exception, FromJs, Function, JsLifetime, Module, Object, Result, Runtime};

/// The `Hooks` of `js/embedded/native.d.ts`.
struct Hooks<'js>(Object<'js>);

// SAFETY: `Changed` is this type with only its lifetime replaced.
unsafe impl<'js> JsLifetime<'js> for Hooks<'js> {
    type Changed<'to> = Hooks<'to>;
}

pub fn install(runtime: &Runtime) {
    runtime.set_loader(Forward, Forward);
    runtime.set_host_promise_rejection_tracker(Some(Box::new(|ctx, promise, reason, is_handled| {
        // At the very end of the stack the hook cannot be called, and must not leave an exception behind.
        if call::<()>(&ctx, "trackRejection", (promise, reason, is_handled)).is_err() {
            ctx.catch();
        }
    })));
}

pub fn set_hooks<'js>(ctx: Ctx<'js>, hooks: Object<'js>) {
    _ = ctx.store_userdata(Hooks(hooks));
}

pub fn evaluate_now<'js>(ctx: Ctx<'js>, code: String, name: String) -> Result<Object<'js>> {
    let (module, promise) = Module::declare(ctx.clone(), name, code)?.eval()?;
    if promise.state() == PromiseState::Pending {
        return Err(Exception::throw_message(
            &ctx,
            "require() cannot load an ES module that has top-level await. Use import().",
        ));
    }
    promise.result::<()>().transpose()?;
    module.namespace()
}

fn call<'js, R: FromJs<'js>>(ctx: &Ctx<'js>, name: &str, arguments: impl IntoArgs<'js>) -> Result<R> {
    let hooks = ctx.userdata::<Hooks>().map(|hooks| hooks.0.clone()).ok_or(rquickjs::Error::Unknown)?;
    hooks.get::<_, Function>(name)?.call(arguments)
}

struct Forward;

impl Resolver for Forward {
    fn resolve<'js>(
        &mut self,
        ctx: &Ctx<'js>,
        from: &str,
        specifier: &str,
        attributes: Option<ImportAttributes<'js>>,
    ) -> Result<String> {
        let kind = attributes.map(|attributes| attributes.get_type()).transpose()?.flatten();
        call(ctx, "resolve", (specifier, from, kind))
    }
}

impl Loader for Forward {
    fn load<'js>(&mut self, ctx: &Ctx<'js>, name: &str, _: Option<ImportAttributes<'js>>) -> Result<Module<'js>> {
        let module = Module::declare(ctx.clone(), name, call::<String>(ctx, "source", (name,))?)?;
        call::<()>(ctx, "fillMeta", (module.meta()?, name))?;
        Ok(module)
    }
}
