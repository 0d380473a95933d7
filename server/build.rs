//! Builds the workers' JavaScript (`js/`) and the npm packages pinned in `packages.json` into the binary.

use std::error::Error;
use std::fmt::Write as _;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use base64::Engine;
use sha2::{Digest, Sha512};

const LOCAL_COPIES: &str = "JASMINE_LSP_TARBALLS";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Package {
    name: String,
    version: String,
    integrity: String,
    /// Files to take, and folders whose own files to take. The first is the package's entry point.
    files: Vec<String>,
}

impl Package {
    fn tarball(&self) -> String {
        format!("{}-{}.tgz", self.name.replace('@', "").replace('/', "-"), self.version)
    }
}

fn main() {
    println!("cargo::rerun-if-changed=server/js");
    println!("cargo::rerun-if-changed=Cargo.toml");
    println!("cargo::rerun-if-changed=server/packages.json");
    println!("cargo::rerun-if-env-changed={LOCAL_COPIES}");
    if let Err(error) = bundle() {
        eprintln!("{error}");
        std::process::exit(1);
    }
}

fn bundle() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let packages = read_pins()?;
    let tarballs = match env::var_os(LOCAL_COPIES) {
        Some(folder) => PathBuf::from(folder),
        None => download(&packages, out.join("tarballs"))?,
    };

    let mut files = Vec::new();
    collect(Path::new("server/js"), "js", &mut files)?;
    let mut notices = String::new();
    for package in &packages {
        unpack(package, &tarballs, &mut files, &mut notices)?;
    }
    files.sort();

    let mut code = String::from("static FILES: &[(&str, &str)] = &[\n");
    for (name, text) in &files {
        writeln!(code, "({name:?}, {text:?}),")?;
    }
    code.push_str("];\nstatic ENTRY_POINTS: &[(&str, &str)] = &[\n");
    for package in &packages {
        writeln!(code, "({:?}, {:?}),", package.name, package.files[0])?;
    }
    // Cached bytecode is good only for the QuickJS that wrote it, whose exact version the manifest names.
    let build = [code.as_bytes(), &fs::read("Cargo.toml")?, env::var("TARGET")?.as_bytes()].concat();
    let digest: String = Sha512::digest(build)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    let core =
        packages.iter().find(|package| package.name == "jasmine-core").ok_or("packages.json lacks jasmine-core")?;
    println!("cargo::rustc-env=JASMINE_LSP_DIGEST={digest}");
    writeln!(code, "];\npub const DIGEST: &str = {digest:?};")?;
    writeln!(code, "pub const CORE_VERSION: &str = {:?};", core.version)?;
    writeln!(code, "pub const NOTICES: &str = {notices:?};")?;
    Ok(fs::write(out.join("bundled.rs"), code)?)
}

fn read_pins() -> Result<Vec<Package>> {
    let pins: Vec<serde_json::Value> = serde_json::from_str(&fs::read_to_string("server/packages.json")?)?;
    let text = |value: &serde_json::Value| value.as_str().unwrap_or_default().to_owned();
    let package = |pin: &serde_json::Value| Package {
        name: text(&pin["name"]),
        version: text(&pin["version"]),
        integrity: text(&pin["integrity"]),
        files: pin["files"].as_array().into_iter().flatten().map(text).collect(),
    };
    Ok(pins.iter().map(package).collect())
}

fn download(packages: &[Package], folder: PathBuf) -> Result<PathBuf> {
    let missing = packages.iter().filter(|package| read_tarball(package, &folder).is_err());
    let wanted: Vec<String> = missing.map(|package| format!("{}@{}", package.name, package.version)).collect();
    if wanted.is_empty() {
        return Ok(folder);
    }
    fs::create_dir_all(&folder)?;
    let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
    let cause = match Command::new(npm)
        .args(["pack", "--ignore-scripts", "--loglevel=error"])
        .args(&wanted)
        .current_dir(&folder)
        .output()
    {
        Ok(output) if output.status.success() => return Ok(folder),
        Ok(output) => String::from_utf8_lossy(&output.stderr).into_owned(),
        Err(error) => format!("npm did not start: {error}"),
    };
    Err(format!(
        "jasmine-lsp builds jasmine-core and a few other npm packages into its binary, and could not fetch them.\n{cause}\n\
         Install npm, or set {LOCAL_COPIES} to the absolute path of a folder in which this was run:\n  npm pack {}",
        wanted.join(" ")
    )
    .into())
}

fn read_tarball(package: &Package, folder: &Path) -> Result<Vec<u8>> {
    let path = folder.join(package.tarball());
    let bytes = fs::read(&path).map_err(|error| {
        format!("{}: {error}. `npm pack {}@{}` makes it.", path.display(), package.name, package.version)
    })?;
    let found = format!("sha512-{}", base64::engine::general_purpose::STANDARD.encode(Sha512::digest(&bytes)));
    if found != package.integrity {
        return Err(format!(
            "{} has the hash {found}, but server/packages.json pins {}",
            path.display(),
            package.integrity
        )
        .into());
    }
    Ok(bytes)
}

fn unpack(package: &Package, folder: &Path, files: &mut Vec<(String, String)>, notices: &mut String) -> Result<()> {
    let bytes = read_tarball(package, folder)?;
    for entry in tar::Archive::new(flate2::read::GzDecoder::new(bytes.as_slice())).entries()? {
        let mut entry = entry?;
        let path = String::from_utf8(entry.path_bytes().into_owned())?;
        let name = path.split_once('/').map_or("", |(_, name)| name);
        let parent = name.rsplit_once('/').map_or("", |(parent, _)| parent);
        let is_licence = name.starts_with("LICENSE");
        if is_licence || package.files.iter().any(|wanted| wanted == name || wanted == parent) {
            let mut text = String::new();
            entry.read_to_string(&mut text)?;
            if is_licence {
                writeln!(notices, "==== {} {} ====\n\n{}\n", package.name, package.version, text.trim())?;
            } else {
                files.push((format!("node_modules/{}/{name}", package.name), text));
            }
        }
    }
    Ok(())
}

fn collect(folder: &Path, name: &str, files: &mut Vec<(String, String)>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{name}/{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            collect(&entry.path(), &name, files)?;
        } else if !name.ends_with(".d.ts") {
            files.push((name, fs::read_to_string(entry.path())?));
        }
    }
    Ok(())
}
