//! Turns TypeScript and JSX into JavaScript that both QuickJS and Node 18 run.

mod commonjs;

use std::path::Path;

use oxc::allocator::Allocator;
use oxc::codegen::{Codegen, CodegenOptions};
use oxc::diagnostics::{Diagnostics, OxcDiagnostic};
use oxc::parser::{ParseOptions, Parser, ParserReturn};
use oxc::semantic::SemanticBuilder;
use oxc::span::SourceType;
use oxc::transformer::{ClassPropertiesOptions, HelperLoaderMode, JsxRuntime, Module, TransformOptions, Transformer};
use oxc_resolver::CompilerOptions;

use super::Format;
use super::source_map::SourceMap;
use super::tsconfig::Defaults;
use crate::project::files::paths;
use crate::syntax::nesting::with_room;

pub enum Refusal {
    Syntax(SyntaxFault),
    /// With its offset. `oxc` compiles only the older, experimental kind of decorator.
    StandardDecorator(usize),
}

pub struct Transformed {
    pub code: String,
    pub format: Format,
    pub map: SourceMap,
}

/// What a `tsconfig.json` says.
#[derive(Clone, Copy)]
pub struct Config<'c> {
    pub options: &'c CompilerOptions,
    pub defaults: Defaults,
}

/// A message, and the byte offset that it is about.
pub type SyntaxFault = (String, usize);

pub fn is_needed(file: &Path) -> bool {
    matches!(paths::extension_of(file), "ts" | "tsx" | "mts" | "cts" | "jsx")
}

/// What the syntax of a file says about it as a module.
#[derive(Default)]
pub struct Survey {
    pub has_module_syntax: bool,
    pub fault: Option<SyntaxFault>,
    /// Whether the fault is one that QuickJS lets pass.
    pub is_overlooked: bool,
}

/// Code that is nested too deeply is left for an engine to judge.
pub fn survey(file: &Path, source: &str) -> Survey {
    with_room(source, || survey_here(file, source)).unwrap_or_default()
}

fn survey_here(file: &Path, source: &str) -> Survey {
    let allocator = Allocator::default();
    let parsed = parse(&allocator, source, source_type(file));
    let has_imports = !parsed.module_record.import_entries.is_empty();
    let fault = first_fault(&parsed.diagnostics).err();
    let clash = (fault.is_none() && has_imports && !is_needed(file)).then(|| redeclared_import(&parsed)).flatten();
    Survey {
        has_module_syntax: parsed.program.source_type.is_module() && !parsed.panicked,
        is_overlooked: clash.is_some(),
        fault: fault.or(clash),
    }
}

fn redeclared_import(parsed: &ParserReturn) -> Option<SyntaxFault> {
    let scoping = SemanticBuilder::new().build(&parsed.program).semantic.into_scoping();
    scoping.symbol_ids().filter(|&symbol| scoping.symbol_flags(symbol).is_import()).find_map(|symbol| {
        let offset = scoping.symbol_redeclarations(symbol).iter().map(|again| again.span.start).max()?;
        Some((format!("Identifier '{}' has already been declared", scoping.symbol_name(symbol)), offset as usize))
    })
}

/// `format` is not always possible: a file with top-level `await` or `import.meta` can only be an ES module.
pub fn transform(
    file: &Path,
    source: &str,
    format: Format,
    config: Option<Config>,
    inlines_map: bool,
) -> Result<Transformed, Refusal> {
    with_room(source, || transform_here(file, source, format, config, inlines_map))
        .map_err(|limit| Refusal::Syntax((limit.to_string(), 0)))?
}

fn transform_here(
    file: &Path,
    source: &str,
    format: Format,
    config: Option<Config>,
    inlines_map: bool,
) -> Result<Transformed, Refusal> {
    let has_interop = config.is_some_and(|config| config.defaults.has_interop);
    let allocator = Allocator::default();
    let parsed = parse(&allocator, source, source_type(file));
    first_fault(&parsed.diagnostics).map_err(Refusal::Syntax)?;
    let mut program = parsed.program;
    let features = commonjs::Features::of(&program);
    let format = if features.needs_module { Format::Module } else { format };
    if let Some(offset) = features
        .first_decorator
        .filter(|_| config.is_some_and(|config| config.options.experimental_decorators != Some(true)))
    {
        return Err(Refusal::StandardDecorator(offset));
    }

    let scoping = SemanticBuilder::new().with_enum_eval(true).build(&program).semantic.into_scoping();
    let transformed = Transformer::new(&allocator, file, &options(file, source, format, config))
        .build_with_scoping(scoping, &mut program);
    first_fault(&transformed.diagnostics).map_err(Refusal::Syntax)?;
    let scoping = (format == Format::CommonJs).then(|| commonjs::lower(&allocator, &mut program, has_interop));
    let options = CodegenOptions { source_map_path: Some(file.to_owned()), ..CodegenOptions::default() };
    let printed = Codegen::new().with_options(options).with_scoping(scoping).build(&program);
    let (mut code, map) = (printed.code, printed.map.expect("a source map was asked for"));
    if inlines_map {
        code.extend(["\n//# sourceMappingURL=", &map.to_data_url()]);
    }
    Ok(Transformed { code, format, map: SourceMap::onto(file, &map) })
}

fn source_type(file: &Path) -> SourceType {
    let plain = SourceType::unambiguous();
    match paths::extension_of(file) {
        "ts" | "mts" | "cts" => plain.with_typescript(true),
        "tsx" => plain.with_typescript(true).with_jsx(true),
        "jsx" => plain.with_jsx(true),
        _ => plain,
    }
}

fn parse<'a>(allocator: &'a Allocator, source: &'a str, source_type: SourceType) -> ParserReturn<'a> {
    Parser::new(allocator, source, source_type)
        .with_options(ParseOptions { allow_return_outside_function: true, ..ParseOptions::default() })
        .parse()
}

fn first_fault(diagnostics: &Diagnostics) -> Result<(), SyntaxFault> {
    let offset = |error: &OxcDiagnostic| {
        error
            .labels
            .iter()
            .find(|label| label.primary())
            .or(error.labels.first())
            .map_or(0, |label| label.offset() as usize)
    };
    diagnostics.errors().next().map_or(Ok(()), |error| Err((error.message.to_string(), offset(error))))
}

/// Follows `tsc` wherever an option changes what code does.
fn options(file: &Path, source: &str, format: Format, config: Option<Config>) -> TransformOptions {
    let mut options = TransformOptions::default();
    options.helper_loader.mode = HelperLoaderMode::External;
    options.env.module = if format == Format::CommonJs { Module::CommonJS } else { Module::Preserve };
    options.env.es2026.explicit_resource_management = true;
    options.decorator.legacy = true;
    // With nothing to say otherwise, a file that brings `React` into scope means to use it.
    let is_classic = |jsx: Option<&str>| {
        jsx.map_or_else(
            || source.contains("import React") || source.contains("React = require") || source.contains("@jsx "),
            |jsx| !jsx.starts_with("react-jsx"),
        )
    };
    if is_classic(config.and_then(|config| config.options.jsx.as_deref()).filter(|&jsx| jsx != "preserve")) {
        options.jsx.runtime = JsxRuntime::Classic;
    }
    let Some(Config { options: config, defaults }) = config else { return options };

    options.decorator.emit_decorator_metadata = config.emit_decorator_metadata == Some(true);
    options.decorator.strict_null_checks = config.strict_null_checks.or(config.strict).unwrap_or(defaults.is_strict);
    options.typescript.only_remove_type_imports =
        config.verbatim_module_syntax.or(config.preserve_value_imports) == Some(true);
    let has_class_fields = config.target.as_deref().map_or(defaults.has_class_fields, |target| {
        let target = target.to_ascii_lowercase();
        target == "esnext"
            || target.strip_prefix("es").and_then(|year| year.parse::<u32>().ok()).is_some_and(|year| year >= 2022)
    });
    if paths::extension_of(file) != "jsx" && !config.use_define_for_class_fields.unwrap_or(has_class_fields) {
        options.assumptions.set_public_class_fields = true;
        options.typescript.remove_class_fields_without_initializer = true;
        options.env.es2022.class_properties = Some(ClassPropertiesOptions::default());
        options.env.es2022.class_static_block = true;
    }
    if let Some(factory) = &config.jsx_factory {
        options.jsx.runtime = JsxRuntime::Classic;
        options.jsx.pragma = Some(factory.clone());
        options.jsx.pragma_frag = config.jsx_fragment_factory.clone();
        options.typescript.jsx_pragma = factory.clone().into();
    } else if options.jsx.runtime == JsxRuntime::Automatic {
        options.jsx.import_source = config.jsx_import_source.clone();
    }
    options
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{Document, Language};

    #[test]
    fn survives_every_kind_of_nesting() {
        let kinds = [
            ("[", "]"),
            ("(", ")"),
            ("f(()=>{", "})"),
            ("({a:", "})"),
            ("[']',", "]"),
            ("`${", "}`"),
            ("!", ""),
            ("a=>", ""),
            ("a+", ""),
            ("a?b:", ""),
            ("new ", ""),
            ("if(a)b;else ", ""),
            ("<a>", "</a>"),
            ("", ".a"),
            ("", "()"),
        ];
        for ((open, close), count) in kinds.into_iter().flat_map(|kind| [150, 3000, 100_000].map(|count| (kind, count)))
        {
            let (file, source) = (Path::new("a.tsx"), format!("{}x{}", open.repeat(count), close.repeat(count)));
            survey(file, &source);
            Document::new(&source, Language::Tsx).outline();
            let fault = transform(file, &source, Format::CommonJs, None, false).err().map(|refusal| match refusal {
                Refusal::Syntax((message, _)) => message,
                Refusal::StandardDecorator(_) => String::new(),
            });
            assert_eq!(
                fault.as_ref().map(|text| text.contains("limit")),
                (count > 3000).then_some(true),
                "{open} {fault:?}"
            );
        }
    }
}
